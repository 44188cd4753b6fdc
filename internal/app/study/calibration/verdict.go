package calibration

import (
	"fmt"
	"slices"

	"github.com/svfit/svfit/internal/infer/verdict"
	"github.com/svfit/svfit/internal/text/lists"
	"github.com/svfit/svfit/internal/text/ordered"
)

const (
	// Bins is the number of equal bins of the Draws + 1 ranks.
	Bins = 20
	// Level bounds the chance that a study of correct samplers fails.
	Level = 0.01
	// fewReplications is the number below which a bin expects under five ranks.
	fewReplications = 5 * Bins
)

// A Quantity is the histogram of one quantity's ranks, and what Judge made of it.
type Quantity struct {
	Name   string
	Counts []int
	// P is the p-value of uniformity, and nil with no ranks.
	P *float64
	// Fault is empty if the ranks pass. Otherwise the draws are "too low", "too high",
	// "too narrow" or "too wide".
	Fault string
}

// MarshalJSON gives null for no fault.
func (q Quantity) MarshalJSON() ([]byte, error) {
	return ordered.Object{}.With("name", q.Name).With("counts", q.Counts).With("p", q.P).With("fault", ordered.OrNull(q.Fault)).MarshalJSON()
}

// A Tally gathers one sampler's ranks, in memory that does not grow with their number.
type Tally struct {
	// Label is the sampler's in the study.
	Label string `json:"label"`
	// Ranked counts the replications with ranks, and Failed those with none. Of the former,
	// Extended were run longer, and Short had too small an ESS even so.
	Ranked     int        `json:"ranked"`
	Failed     int        `json:"failed"`
	Extended   int        `json:"extended"`
	Short      int        `json:"short"`
	Quantities []Quantity `json:"quantities"`
}

// NewTally returns an empty tally for the names that Quantities gave.
func NewTally(label string, names []string) *Tally {
	return &Tally{Label: label, Quantities: lists.Of(names, func(name string) Quantity { return Quantity{Name: name, Counts: make([]int, Bins)} })}
}

// Add counts a replication. One whose fit failed has nil ranks.
func (t *Tally) Add(r *Ranks) {
	if r == nil || len(r.Values) != len(t.Quantities) || slices.Min(r.Values) < 0 || slices.Max(r.Values) > Draws {
		t.Failed++
		return
	}
	t.Ranked++
	if r.Doublings > 0 {
		t.Extended++
	}
	if r.Short {
		t.Short++
	}
	for i, value := range r.Values {
		t.Quantities[i].Counts[value*Bins/(Draws+1)]++
	}
}

// A Verdict judges all the samplers of a study together.
type Verdict struct {
	// Passed is set if no p-value is below Threshold, and no sampler failed on more than a
	// share Level of the series: ranks say nothing of the fits that gave none.
	Passed bool    `json:"passed"`
	Level  float64 `json:"level"`
	// Threshold is Level over the number of Tests, which is Bonferroni's rule.
	Tests     int      `json:"tests"`
	Threshold float64  `json:"threshold"`
	Draws     int      `json:"draws"`
	Methods   []*Tally `json:"methods"`
}

// Judge tests every quantity of every tally, and fills in what it finds. With no tally, as in a
// study of estimators alone, it returns nil.
func Judge(tallies []*Tally) *Verdict {
	if len(tallies) == 0 {
		return nil
	}
	v := &Verdict{Level: Level, Draws: Draws, Methods: tallies}
	for _, t := range tallies {
		v.Tests += len(t.Quantities)
	}
	v.Threshold = Level / float64(v.Tests)
	for _, t := range tallies {
		if t.Ranked == 0 {
			continue
		}
		for i := range t.Quantities {
			q := &t.Quantities[i]
			if q.P = new(uniformity(q.Counts)); *q.P < v.Threshold {
				q.Fault = shape(q.Counts)
			}
		}
	}
	v.Passed = len(v.Faults()) == 0
	return v
}

// Faults has a sentence for each reason why the calibration failed.
func (v *Verdict) Faults() []string {
	var faults []string
	for _, t := range v.Methods {
		if all := t.Ranked + t.Failed; t.Ranked == 0 || float64(t.Failed) > Level*float64(all) {
			faults = append(faults, fmt.Sprintf("%s gave no ranks in %d of %d replications, too many to judge it by the rest.", t.Label, t.Failed, all))
		}
		for _, q := range t.Quantities {
			if q.Fault != "" {
				faults = append(faults, fmt.Sprintf("The draws of %s by %s are %s.", q.Name, t.Label, q.Fault))
			}
		}
	}
	return faults
}

// Doubts has a warning for each thing that weakens the verdict, but for failed fits, which a study
// reports anyway.
func (v *Verdict) Doubts() (doubts verdict.Warnings) {
	for _, t := range v.Methods {
		if t.Short > 0 {
			doubts.Add("short_runs",
				"in %d of %d replications %s had an ESS below %d, or unreliable weights, even when run %d times as long; their ranks are counted, and tend to the two ends: raise sampler.draws",
				t.Short, t.Ranked, t.Label, Draws, 1<<MostDoublings)
		}
	}
	if slices.ContainsFunc(v.Methods, func(t *Tally) bool { return t.Ranked+t.Failed < fewReplications }) {
		doubts.Add("few_replications", "with under %d replications the ranks show only a gross fault: raise study.replications", fewReplications)
	}
	return doubts
}
