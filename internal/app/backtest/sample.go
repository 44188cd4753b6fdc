package backtest

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/svfit/svfit/diagnostics"
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/infer/filtering"
	"github.com/svfit/svfit/internal/infer/verdict"
	"github.com/svfit/svfit/internal/text/lists"
)

const (
	// With few draws, each chain's start and warm-up are a large part of the cost.
	defaultChains = 2
	// The warm-up is a fifth of the draws, within these limits.
	warmWarmup, coldWarmup, longestWarmup = 100, 500, 1000
	// margin allows for the error of an estimated ESS, since falling short costs a whole run.
	margin = 1.5
	// The draws of all chains lie between these, and grow by at most mostGrowth in each of
	// mostRuns.
	fewestDraws, mostDraws = 2 * TargetESS, 200_000
	mostGrowth, mostRuns   = 6, 4
	// mostStart bounds the draws that a warm start is given, and mostMembers those that are
	// carried forward.
	mostStart, mostMembers = 2000, 100
)

// sample runs the sampler, and again for longer while it falls short. draws is the number
// for each chain that an earlier refit suggests, or 0.
func (e *engine) sample(ctx context.Context, p framework.Problem, draws int, seeds *framework.Rand, record *Refit) (fit, error) {
	chosen := e.Schedule
	s := framework.Schedule{Chains: cmp.Or(chosen.Chains, defaultChains), Thin: cmp.Or(chosen.Thin, 1)}
	perChain := func(total float64) int {
		return int(math.Ceil(min(max(total, fewestDraws), mostDraws) / float64(s.Chains)))
	}
	s.Draws = cmp.Or(chosen.Draws, draws, perChain(margin*fewestDraws))
	for run := 1; ; run++ {
		if s.Warmup = min(max(s.Draws*s.Thin/5, warmWarmup), longestWarmup); chosen.Warmup != nil {
			s.Warmup = *chosen.Warmup
		} else if p.Start == nil {
			s.Warmup = max(s.Warmup, coldWarmup)
		}
		posterior, err := framework.Sample(ctx, p, e.Sampler, framework.SampleOptions{Seed: seeds.Uint64(), Schedule: s, Options: e.MethodOptions})
		if err != nil {
			return fit{}, err
		}
		record.Draws, record.Runs = s.Chains*s.Draws, run
		record.ESS, record.Converged = judge(posterior, p.Model)
		all := drawsOf(posterior)
		f := fit{start: lists.Of(spaced(all, mostStart), func(draw filtering.Member) []float64 { return draw.Theta })}
		// The ESS is NaN if a chain never moved.
		needed := math.Inf(1)
		if record.ESS > 0 {
			needed = margin * TargetESS * float64(record.Draws) / record.ESS
		}
		hopeless := run > 1 && needed > margin*mostDraws
		if !record.Converged && chosen.Draws == 0 && run < mostRuns && record.Draws < mostDraws && !hopeless {
			s.Draws = perChain(min(max(needed, margin*float64(record.Draws)), mostGrowth*float64(record.Draws)))
			if !e.Cold {
				p.Start = f.start
			}
			continue
		}
		if record.Converged {
			f.draws = perChain(needed)
		}
		for _, setting := range posterior.Settings {
			mean := setting.Value
			if !setting.Fixed {
				mean = stat.Mean(slices.Concat(posterior.Parameter(setting.Parameter.Name)...), nil)
			}
			record.Parameters, record.Estimates = append(record.Parameters, setting.Parameter.Name), append(record.Estimates, mean)
		}
		// The state matters most to a forecast. Spaced by its rank, a few draws have nearly
		// the law that all have.
		slices.SortStableFunc(all, func(a, b filtering.Member) int { return slices.Compare(a.State, b.State) })
		f.members = spaced(all, mostMembers)
		return f, nil
	}
}

// judge returns the least ESS and the verdict, over the free parameters or else the last state.
func judge(p *framework.Posterior, m framework.Model) (ess float64, converged bool) {
	var summaries []verdict.Monitor
	for i, s := range p.Settings {
		if !s.Fixed {
			summaries = append(summaries, verdict.Parameter(p, i))
		}
	}
	if summaries == nil {
		for j := range m.States {
			summaries = append(summaries, verdict.LastState(p, m, j))
		}
	}
	if summaries == nil {
		// Nothing is unknown, so every draw is exact.
		return float64(len(p.Chains) * len(p.Chains[0].LogDensity)), true
	}
	ess, converged = math.Inf(1), p.Weighted == nil || p.Weighted.Weights.Reliable()
	for _, s := range summaries {
		ess = min(ess, s.ESSBulk, s.ESSTail)
		converged = converged && (p.Weighted != nil || s.RHat < diagnostics.MaxRHat)
	}
	return ess, converged && ess >= TargetESS
}

// drawsOf lists the draws, chain after chain.
func drawsOf(p *framework.Posterior) []filtering.Member {
	return filtering.Members(p.Chains, len(p.Chains[0].LastState), math.MaxInt)
}

// spaced returns the middle of each of n equal stretches, or all if there are no more than n.
func spaced(all []filtering.Member, n int) []filtering.Member {
	picked := make([]filtering.Member, min(n, len(all)))
	for i := range picked {
		picked[i] = all[(2*i+1)*len(all)/(2*len(picked))]
	}
	return picked
}
