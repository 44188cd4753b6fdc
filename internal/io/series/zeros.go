package series

import (
	"math"
	"slices"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/text/align"
)

// mostZeros is the share of exact zeros up to which Auto keeps them.
const mostZeros = 0.05

// centre applies the policy for zeros to each column of returns, then removes the means.
//
// The density of a return of 0 grows without bound as the log variance falls,
// so zeros that reach a model, or many values very near 0, drive sigma up.
func (s *Set) centre() {
	var policies []string
	s.zeros = s.resolved.Zeros
	for j := range s.Columns {
		s.Columns[j].undemeaned = slices.Clone(s.Columns[j].Values)
		if policy := s.centreColumn(j); policy != "" {
			policies = append(policies, policy)
		}
	}
	if s.resolved.Zeros != Auto {
		return
	}
	switch policies = slices.Compact(policies); len(policies) {
	case 0:
		s.resolved.Zeros = KeepZeros
	case 1:
		s.resolved.Zeros = policies[0]
	}
}

// mean returns what demeaning removes from column j.
func (s *Set) mean(j int) float64 {
	if j < len(s.resolved.Means) {
		return s.resolved.Means[j]
	}
	return s.Columns[j].Stats.Mean
}

// centreColumn returns a policy that would do to column j what was done, or "" if any would.
func (s *Set) centreColumn(j int) (policy string) {
	c := &s.Columns[j]
	demean := s.resolved.Demean && c.Kind != Raw && c.Role != framework.ReturnsWithMean
	c.Stats = statsOf(c.Values)
	zeros := c.Stats.Zeros
	share := float64(zeros) / float64(len(c.Values)-c.Stats.Missing)
	// A mean can be 0 but for rounding, as when the last price equals the first. A model
	// that explains the mean moves the zeros as demeaning does.
	reachModel := c.Role != framework.ReturnsWithMean && (!demean || math.Abs(s.mean(j)) <= rounding*c.Stats.SD)

	switch policy = s.resolved.Zeros; {
	case zeros == 0 || !c.HoldsReturns():
		policy = ""
	case policy == Auto && share > mostZeros:
		policy = MissingZeros
		s.Warnings.Add("zeros_as_missing", "%s has %s (%.1f%%), more than %g%%, so they are treated as missing: "+
			`look for stale prices or use a longer interval; data.zeros = "keep" keeps them, at the risk of a runaway sigma`,
			c.label, align.Count(zeros, "exact zero"), 100*share, 100*mostZeros)
	case policy == Auto && reachModel:
		policy = MissingZeros
		s.Warnings.Add("zeros_as_missing", "%s has %s that would reach the model as 0 and make the likelihood unbounded, "+
			`so they are treated as missing: set data.zeros = "missing" to accept that, or "keep" to keep them`,
			c.label, align.Count(zeros, "exact zero"))
	case policy == Auto:
		policy = KeepZeros
	case policy == KeepZeros && (share > mostZeros || reachModel):
		s.Warnings.Add("zeros_kept", `%s keeps %s (%.1f%%), which can drive sigma far too high: set data.zeros = "missing" if it does`,
			c.label, align.Count(zeros, "exact zero"), 100*share)
	}
	if policy == MissingZeros {
		c.makeMissing(0)
	}
	if !demean || math.IsNaN(s.mean(j)) {
		return policy
	}
	// Demeaning makes a zero of a return that equals the mean.
	if mean := s.mean(j); c.HoldsReturns() && s.resolved.Zeros == Auto && c.Stats.SD > 0 && slices.Contains(c.Values, mean) {
		policy = Auto
		s.Warnings.Add("zeros_as_missing", "%s has %s equal to its mean, which would reach the model as 0, so they are treated as missing: "+
			`set data.zeros = "keep" to keep them`, c.label, align.Count(c.makeMissing(mean), "return"))
	}
	c.Mean = s.mean(j)
	for i := range c.Values {
		c.Values[i] -= c.Mean
	}
	return policy
}

// makeMissing removes every observation equal to value, and returns their number.
func (c *Column) makeMissing(value float64) int {
	n, zeros := 0, c.Stats.Zeros
	for i, v := range c.Values {
		if v == value {
			c.Values[i] = math.NaN()
			n++
		}
	}
	c.ZerosAsMissing += n
	c.Stats = statsOf(c.Values)
	c.Stats.Zeros = zeros
	return n
}

// Undemeaned returns column j as it was read: with its mean, and with every zero. The
// caller must not change it.
func (s *Set) Undemeaned(j int) []float64 { return s.Columns[j].undemeaned }

// Window returns rows from to to−1 as if the file held no others: the policy for zeros and
// the mean are theirs alone, whatever Options.Means says. Its warnings are those of that policy.
func (s *Set) Window(from, to int) *Set {
	w := &Set{
		Name: s.Name, Columns: slices.Clone(s.Columns), resolved: s.Resolved(),
		PeriodsPerYear: s.PeriodsPerYear, PeriodsSource: s.PeriodsSource, Frequency: s.Frequency,
	}
	if s.Dates != nil {
		w.Dates = s.Dates[from:to]
	}
	w.resolved.Zeros, w.resolved.Means = s.zeros, nil
	for j := range w.Columns {
		c := &w.Columns[j]
		c.Values, c.Mean, c.ZerosAsMissing = slices.Clone(c.undemeaned[from:to]), 0, 0
	}
	w.centre()
	return w
}
