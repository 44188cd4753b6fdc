// Package calibration does simulation-based calibration.
// If the truth is drawn from the prior and the data from the model, then the truth
// is itself a draw from the posterior. Its rank among independent draws of a correct sampler is
// therefore uniform, for any function of the parameters, the states and the data.
package calibration

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/svfit/svfit/diagnostics"
	"github.com/svfit/svfit/framework"
)

const (
	// Draws is the number of draws among which the truth is ranked, from 0 to Draws.
	Draws = 99
	// MostDoublings bounds how often a run with too small an ESS is made twice as long.
	MostDoublings = 4
	// density names the quantity that depends on the data. Without one, a sampler that
	// returned the prior would pass.
	density = "log_density"
)

// Quantities names what is ranked: each free parameter, each state on the last date, and the
// joint log density of the parameters, the path and the data.
func Quantities(m framework.Model, settings []framework.Setting) []string {
	var names []string
	for _, s := range settings {
		if !s.Fixed {
			names = append(names, s.Parameter.Name)
		}
	}
	for _, state := range m.States {
		names = append(names, "last_"+state)
	}
	return append(names, density)
}

// CheckSchedule reports a schedule that keeps too few draws ever to reach the ESS that ranks need.
func CheckSchedule(s framework.Schedule) error {
	if kept := s.Chains * s.Draws; kept < 2*Draws {
		return fmt.Errorf("calibration ranks the truth among %d nearly independent draws, so the chains must keep at least %d together, not %d: raise sampler.draws", Draws, 2*Draws, kept)
	}
	return nil
}

// A Replication is one fit to a series that was simulated from the prior.
type Replication struct {
	// Theta and States are the truth, as framework.Simulate took and gave them.
	Theta   []float64
	States  [][]float64
	Problem framework.Problem
	Sampler framework.Sampler
	// Options are those of the fit, with its schedule filled in.
	Options framework.SampleOptions
}

// Ranks is what a replication adds to a calibration.
type Ranks struct {
	// Values has the number of draws below the truth, for each of Quantities.
	Values []int `json:"values"`
	// Doublings counts the times that the fit was run again, twice as long.
	Doublings int `json:"doublings,omitempty"`
	// Short is set if even the last run had too small an ESS. Its ranks still count, since
	// leaving out the hard cases would hide the faults that they show.
	Short bool `json:"short,omitempty"`
}

// Rank ranks the truth among evenly spaced draws of the fit's posterior. They are nearly
// independent if no closer than the run's own ESS allows, which is to say that every quantity has
// an ESS of Draws or more. Until it has, the fit is repeated with twice the warm-up and thinning.
func (r Replication) Rank(ctx context.Context, posterior *framework.Posterior) (Ranks, error) {
	truth, err := r.truth()
	if err != nil {
		return Ranks{}, err
	}
	var ranks Ranks
	rng, o := framework.NewRand(r.Options.Seed, 0, "ranks"), r.Options
	draws := columns(posterior)
	for !enough(posterior, draws) {
		if ranks.Short = ranks.Doublings == MostDoublings; ranks.Short {
			break
		}
		ranks.Doublings++
		o.Seed, o.Schedule.Warmup, o.Schedule.Thin = rng.Uint64(), 2*o.Schedule.Warmup, 2*o.Schedule.Thin
		if posterior, err = framework.Sample(ctx, r.Problem, r.Sampler, o); err != nil {
			return Ranks{}, err
		}
		draws = columns(posterior)
	}
	// A weighted sampler's draws are in the order of systematic resampling, so with a random
	// start, evenly spaced ones are again a systematic resample.
	start := rng.Float64()
	for i, chains := range draws {
		ranks.Values = append(ranks.Values, rank(truth[i], slices.Concat(chains...), start, rng))
	}
	return ranks, nil
}

// truth returns the true value of each of Quantities.
func (r Replication) truth() ([]float64, error) {
	target, err := framework.NewTarget(r.Problem)
	if err != nil {
		return nil, err
	}
	var values, path []float64
	for i, s := range target.Settings() {
		if !s.Fixed {
			values = append(values, r.Theta[i])
		}
	}
	position := make([]float64, len(values))
	for _, column := range r.States[:len(r.Problem.Model.States)] {
		values, path = append(values, column[len(column)-1]), append(path, column...)
	}
	target.Unconstrain(position, r.Theta)
	logDensity := target.Constrain(target.NewTheta(), position) + target.LogDensity(r.Theta, path)
	return append(values, logDensity), target.Err()
}

// columns returns the draws of each of Quantities, chain by chain.
func columns(p *framework.Posterior) [][][]float64 {
	var all [][][]float64
	for _, chain := range p.Chains {
		var own [][]float64
		for i, s := range p.Settings {
			if !s.Fixed {
				own = append(own, chain.Parameters[i])
			}
		}
		for i, column := range append(append(own, chain.LastState...), chain.LogDensity) {
			if i == len(all) {
				all = append(all, nil)
			}
			all[i] = append(all[i], column)
		}
	}
	return all
}

// enough reports whether the draws are worth Draws independent ones. One that never moved has no
// ESS, and is not.
func enough(p *framework.Posterior, draws [][][]float64) bool {
	if p.Weighted != nil {
		return p.Weighted.Weights.Reliable() && p.Weighted.Weights.ESS >= Draws
	}
	return !slices.ContainsFunc(draws, func(chains [][]float64) bool {
		s := diagnostics.Summarise(chains)
		return math.IsNaN(s.ESSBulk) || s.ESSBulk < Draws || s.ESSTail < Draws
	})
}

// rank counts those of Draws evenly spaced draws that lie below the truth, and puts the truth at a
// random place among any that equal it. start, in [0, 1), places the first.
func rank(truth float64, draws []float64, start float64, rng *framework.Rand) int {
	var below, equal int
	for k := range Draws {
		switch draw := draws[min(int((float64(k)+start)*float64(len(draws))/Draws), len(draws)-1)]; {
		case draw < truth:
			below++
		case draw == truth:
			equal++
		}
	}
	return below + rng.IntN(equal+1)
}
