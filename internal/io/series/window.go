package series

import "slices"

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
