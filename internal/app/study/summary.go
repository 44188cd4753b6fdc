package study

import (
	"math"
	"regexp"
	"slices"

	"github.com/svfit/svfit/internal/app/study/calibration"
	"github.com/svfit/svfit/internal/num/numeric"
	"github.com/svfit/svfit/internal/text/lists"
)

// A Summary holds a study's statistics. Add gives it the records, in the order of their
// replications, and then Finish computes.
type Summary struct {
	Design Design
	// Methods follows Design.Methods.
	Methods []MethodSummary
	// Calibration is nil unless some method is Ranked.
	Calibration *calibration.Verdict
}

// A MethodSummary describes one method's fits. All but Failed, Failures and Seconds are
// over those that gave an estimate, converged or not.
type MethodSummary struct {
	Method
	Fits, Failed, NotConverged int
	// Failures groups the reasons that differ only in their numbers, under the first of each.
	Failures []Tally
	// Warnings counts the fits with each code, and StandardErrors those with each kind.
	Warnings, StandardErrors []Tally
	// Acceptance and Statistics are means over the fits in which they are defined.
	Acceptance float64
	Statistics []Statistic
	// Seconds is the sum over all fits.
	Seconds float64
	// Results follows Method.Quantities.
	Results []Result

	acceptances []float64
	statistics  [][]float64
	ranks       *calibration.Tally
}

// A Tally counts the fits of which Text is true.
type Tally struct {
	Text  string
	Count int
}

// NewSummary returns a summary with no records yet.
func NewSummary(d Design) *Summary {
	s := &Summary{Design: d}
	for _, m := range d.Methods {
		one := MethodSummary{Method: m, Results: lists.Of(m.Quantities, func(q Quantity) Result { return Result{Quantity: q, Truth: math.NaN()} })}
		if m.Ranked != nil {
			one.ranks = calibration.NewTally(m.Label, m.Ranked)
		}
		s.Methods = append(s.Methods, one)
	}
	return s
}

var numbers = regexp.MustCompile(`[-+]?\d+(\.\d+)?(e[-+]?\d+)?`)

func pattern(text string) string { return numbers.ReplaceAllString(text, "#") }

func tally(tallies []Tally, text string, key func(string) string) []Tally {
	i := slices.IndexFunc(tallies, func(t Tally) bool { return key(t.Text) == key(text) })
	if i < 0 {
		return append(tallies, Tally{text, 1})
	}
	tallies[i].Count++
	return tallies
}

// Add takes one unit's record.
func (s *Summary) Add(r Record) {
	m := &s.Methods[r.Method]
	m.Seconds += r.Seconds
	if m.ranks != nil {
		m.ranks.Add(r.Ranks)
	}
	for i, f := range r.Figures {
		// A replication may fail before it has a truth.
		if !math.IsNaN(f.Truth) {
			m.Results[i].Truth = f.Truth
		}
	}
	if r.Failure != "" {
		m.Failed++
		m.Failures = tally(m.Failures, r.Failure, pattern)
		return
	}
	m.Fits++
	if !r.Converged {
		m.NotConverged++
	}
	itself := func(text string) string { return text }
	for _, code := range r.Warnings {
		m.Warnings = tally(m.Warnings, code, itself)
	}
	if r.StandardErrors != "" {
		m.StandardErrors = tally(m.StandardErrors, r.StandardErrors, itself)
	}
	m.acceptances = append(m.acceptances, r.Acceptance)
	for _, one := range r.Statistics {
		i := slices.IndexFunc(m.Statistics, func(s Statistic) bool { return s.Name == one.Name })
		if i < 0 {
			i, m.Statistics, m.statistics = len(m.Statistics), append(m.Statistics, one), append(m.statistics, nil)
		}
		m.statistics[i] = append(m.statistics[i], one.Value)
	}
	for i, f := range r.Figures {
		if numeric.Finite(f.Estimate) {
			m.Results[i].Figures = append(m.Results[i].Figures, f)
		}
	}
}

// Finish computes the statistics of the records that were added.
func (s *Summary) Finish() {
	var ranks []*calibration.Tally
	for i := range s.Methods {
		m := &s.Methods[i]
		if m.ranks != nil {
			ranks = append(ranks, m.ranks)
		}
		m.Acceptance = meanOfDefined(m.acceptances)
		for k, values := range m.statistics {
			m.Statistics[k].Value = meanOfDefined(values)
		}
		for k := range m.Results {
			m.Results[k].compute()
			if s.Design.FromPrior && !m.Results[k].Fixed {
				m.Results[k].Truth = math.NaN()
			}
		}
	}
	s.Calibration = calibration.Judge(ranks)
}
