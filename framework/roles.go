package framework

import "slices"

// A ParameterRole says what a parameter does, so that nothing need know its name.
type ParameterRole string

// The roles in a log variance h that follows
//
//	hₜ₊₁ = μ + φ(hₜ − μ) + σ(ρ·εₜ + √(1 − ρ²)·ζₜ)
const (
	Level       ParameterRole = "level"       // μ
	Persistence ParameterRole = "persistence" // φ
	Shock       ParameterRole = "shock"       // σ
	Leverage    ParameterRole = "leverage"    // ρ
)

// An OutputRole says what an output is, so that nothing need know its name.
type OutputRole string

const (
	// Volatility is a standard deviation for one period, in the units of its series.
	Volatility OutputRole = "volatility"
	// Correlation is that of two series.
	Correlation OutputRole = "correlation"
)

// describedOutputs returns the outputs with what their author left unsaid filled in, where
// only one reading fits. Volatilities with no series go with the series in order, if they
// are equal in number. In a model of two series, a lone output on (−1, 1) is their correlation.
func (m Model) describedOutputs(declared []Output) []Output {
	outputs := slices.Clone(declared)
	var volatilities, correlations []*Output
	for i := range outputs {
		o := &outputs[i]
		switch {
		case o.Role == Volatility || o.Role == "" && o.Volatility:
			o.Role, o.Volatility, volatilities = Volatility, true, append(volatilities, o)
		case o.Role == Correlation || o.Role == "" && o.Support == Between(-1, 1):
			correlations = append(correlations, o)
		}
	}
	if len(volatilities) == len(m.Series) && !slices.ContainsFunc(volatilities, func(o *Output) bool { return o.Series != 0 }) {
		for j, o := range volatilities {
			o.Series = j + 1
		}
	}
	if len(correlations) == 1 && len(m.Series) == 2 && correlations[0].Series == 0 {
		correlations[0].Role, correlations[0].Series, correlations[0].With = Correlation, 1, 2
	}
	return outputs
}

func (m Model) checkRoles(fault func(format string, args ...any)) {
	inRange := func(kind, name string, series int) {
		if series < 0 || series > len(m.Series) {
			fault("%s %s belongs to series %d, but those are counted from 1 to %d", kind, name, series, len(m.Series))
		}
	}
	for _, p := range m.Parameters {
		inRange("parameter", p.Name, p.Series)
	}
	for _, o := range m.Outputs {
		inRange("output", o.Name, o.Series)
		inRange("output", o.Name, o.With)
		if o.Role == Correlation && (o.Series == 0 || o.With == 0 || o.Series == o.With) {
			fault("output %s is a correlation, so Series and With must be two different series", o.Name)
		}
	}
}
