package conformance

import (
	"cmp"
	"fmt"
	"math"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/num/columns"
	"github.com/svfit/svfit/internal/num/numeric"
	"github.com/svfit/svfit/internal/num/vec"
)

// checkMoments holds a LocationScale to the observation density, which has passed its
// own check. Forecasts trust Moments, so a wrong sd would be a wrong VaR.
func (t *trial) checkMoments() error {
	if _, ok := t.equations.(framework.LocationScale); !ok {
		return nil
	}
	for series := range t.model.Series {
		s, err := t.standardise(series)
		if err == nil {
			err = cmp.Or(s.checkMeanAndSD(), s.checkOneLaw())
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// A standardised series is ε = (y − mean)/sd, by what a source says of each date.
type standardised struct {
	*trial
	series   int
	mean, sd []float64
	// The source is named in errors, as in "the method" "Moments".
	kind, source string
}

// standardise calls Moments, and tests what the contract says of it taken alone.
func (t *trial) standardise(series int) (standardised, error) {
	name := t.model.Series[series]
	m := method{"Moments", []string{"the mean of " + name, "the sd of " + name}, func(e framework.Equations, theta []float64, at framework.Batch, out [][]float64) {
		e.(framework.LocationScale).Moments(theta, series, at, out[0], out[1])
	}}
	got, err := t.repeatable(m)
	if err != nil {
		return standardised{}, err
	}
	s := standardised{t, series, got[0], got[1], "the method", "Moments"}
	at, unseen := t.batch(firstDates(trialDates)...), columns.Undefined(2, trialDates)
	at.Series = columns.Undefined(len(at.Series), trialDates)
	m.call(t.equations, t.theta, at, unseen)
	for date, sd := range s.sd {
		switch mean := s.mean[date]; {
		case !numeric.Finite(mean) || !numeric.Finite(sd) || sd <= 0:
			return s, fmt.Errorf("the method Moments gives %s a mean of %v and an sd of %v at %s: both must be finite, and the sd positive", name, mean, sd, t.point(date))
		case !agree(mean, unseen[0][date]) || !agree(sd, unseen[1][date]):
			return s, fmt.Errorf("the method Moments changes at %s when the observation is missing: it must not read at.Series", t.point(date))
		}
	}
	return s, nil
}

// density returns that of ε at a date, with any other series missing. NaN counts as no
// mass, as it does for a sampler.
func (s standardised) density(date int, eps []float64) []float64 {
	at, f := s.copies(date, len(eps)), make([]float64, len(eps))
	at.Series = columns.Undefined(len(at.Series), len(eps))
	vec.Affine(at.Series[s.series], s.sd[date], eps, s.mean[date])
	s.equations.Evaluate(s.theta, at, framework.Terms{LogDensity: f})
	for i, logDensity := range f {
		if f[i] = 0; !math.IsNaN(logDensity) {
			f[i] = s.sd[date] * math.Exp(logDensity)
		}
	}
	return f
}

// quadrature returns nodes, and the mass of ε at each on the first date, by the midpoint rule
// in u with ε = sinh(sinh u). That reaches 10²⁶, as a t law's variance needs when ν is near 2.
func (s standardised) quadrature() (eps, mass []float64) {
	const cells, reach = 4096, 4.8
	const step = 2 * reach / cells
	eps, mass = make([]float64, cells), make([]float64, cells)
	for i := range eps {
		u := (float64(i)+0.5)*step - reach
		eps[i] = math.Sinh(math.Sinh(u))
		mass[i] = math.Hypot(1, eps[i]) * math.Cosh(u) * step
	}
	vec.Mul(mass, mass, s.density(0, eps))
	return eps, mass
}

// checkMeanAndSD finds E ε and E ε² on the first date.
func (s standardised) checkMeanAndSD() error {
	eps, mass := s.quadrature()
	cells := len(eps)
	first, second := make([]float64, cells), make([]float64, cells)
	vec.Mul(first, mass, eps)
	vec.Mul(second, first, eps)
	// A peak that falls between the cells has no useful bound. It is not that of a law of
	// variance 1, which the cells resolve hundreds of times better than this.
	const loosest = 0.05
	tolerance := func(terms []float64) float64 { return min(midpointError(terms, cells)+rounding, loosest) }
	mean, square, name := vec.Sum(first), vec.Sum(second), s.model.Series[s.series]
	if !within(vec.Sum(mass), 1, loosest) {
		return fmt.Errorf("%s %s gives %s a mean of %.6g and an sd of %.6g, far from those of the observation density, given %s",
			s.kind, s.source, name, s.mean[0], s.sd[0], s.given(0))
	}
	if !within(mean, 0, tolerance(first)) {
		return fmt.Errorf("%s %s gives %s a mean of %.6g, but the observation density has %.6g, given %s",
			s.kind, s.source, name, s.mean[0], s.mean[0]+s.sd[0]*mean, s.given(0))
	}
	unreached := beyond(second[1], second[0]) + beyond(second[cells-2], second[cells-1])
	if bound := tolerance(second); !(square <= 1+bound && square+unreached >= 1-bound) {
		return fmt.Errorf("%s %s gives %s an sd of %.6g, but the observation density has %.6g, given %s: the ratio is %.6g",
			s.kind, s.source, name, s.sd[0], s.sd[0]*math.Sqrt(square), s.given(0), 1/math.Sqrt(square))
	}
	return nil
}

// beyond bounds the rest of a series whose terms fall ever faster, given its last two.
func beyond(before, last float64) float64 {
	if last == 0 {
		return 0
	}
	return last * last / max(before-last, 0)
}

// probes returns values of ε that avoid round numbers, where a density may jump. They are
// symmetric about 0.
func probes() []float64 {
	eps := make([]float64, 32)
	for i := range eps {
		eps[i] = math.Sinh((float64(i) - 15.5) / 5)
	}
	return eps
}

// furthest returns the index at which two columns differ most, and whether they disagree there.
func furthest(a, b []float64) (worst int, differ bool) {
	for i := range a {
		if math.Abs(a[i]-b[i]) > math.Abs(a[worst]-b[worst]) {
			worst = i
		}
	}
	return worst, !agree(a[worst], b[worst])
}

// checkOneLaw compares the density of ε at every date with that on the first, so that the
// mean and sd are right there too.
func (s standardised) checkOneLaw() error {
	eps := probes()
	want := s.density(0, eps)
	for date := 1; date < trialDates; date++ {
		got := s.density(date, eps)
		if worst, differ := furthest(got, want); differ {
			return fmt.Errorf("by %s %s, (%s − mean)/sd has density %.9g at %.3g given %s, but %.9g given %s: "+
				"it must have one law at every state, so correct %[2]s, or remove it if the law's shape varies",
				s.kind, s.source, s.model.Series[s.series], want[worst], eps[worst], s.given(0), got[worst], s.given(date))
		}
	}
	return nil
}
