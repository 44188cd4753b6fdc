// Package verdict judges whether a sampler's run has converged, and gathers the warnings that say
// what to do about a result.
package verdict

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/svfit/svfit/diagnostics"
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/text/align"
)

// A Monitor is a quantity on which the verdict rests, with its draws.
type Monitor struct {
	Name string
	diagnostics.Summary
	Chains [][]float64
	// Weighted marks independent draws, which have no R-hat and cannot stick.
	Weighted bool
}

// Judge returns the verdict, with a warning for each way in which the run fell short.
// The weights are nil after a Markov chain.
func Judge(monitors []Monitor, weights *diagnostics.Weights, schedule framework.Schedule) (converged bool, warnings Warnings) {
	// those lists the monitors for which fault says something.
	those := func(fault func(Monitor) string) string {
		var faults []string
		for _, m := range monitors {
			if text := fault(m); text != "" {
				faults = append(faults, text)
			}
		}
		return strings.Join(faults, ", ")
	}

	draws := drawsNeeded(monitors, schedule.Draws)
	unreliable := unreliableWeights(weights, schedule)
	if unreliable != "" {
		warnings.Add("high_pareto_k", "%s", unreliable)
	}
	stuck := those(Monitor.stuck)
	if stuck != "" {
		warnings.Add("stuck_chain", "there was no move in %s: check the data for zeros and outliers and the priors for a conflict with it, "+
			"then run again with a longer warm-up, such as --set sampler.warmup=%d", stuck, longerWarmup(schedule.Warmup))
	}
	if names := those(Monitor.undefined); names != "" {
		warnings.Add("undefined_diagnostics", "R-hat or the effective sample size is undefined for %s, as the draws are too few or do not vary: "+
			"run longer, such as with --set sampler.draws=%d", names, draws)
	}
	if names := those(Monitor.highRHat); names != "" {
		warnings.Add("high_rhat", "R-hat should be below %g but is %s, so the chains disagree: "+
			"run longer, such as with --set sampler.warmup=%d --set sampler.draws=%d",
			diagnostics.MaxRHat, names, longerWarmup(schedule.Warmup), draws)
	}
	// The ESS of unreliable weights does not grow in proportion to the draws.
	if names := those(Monitor.lowESS); names != "" && unreliable == "" {
		warnings.Add("low_ess", "the effective sample size should be at least %d but is %s, so the estimates are noisy: "+
			"--set sampler.draws=%d should be enough", diagnostics.MinESS, names, draws)
	}
	return stuck == "" && unreliable == "" && !slices.ContainsFunc(monitors, func(m Monitor) bool { return !m.converged() }), warnings
}

// unreliableWeights says why the weights cannot be trusted, if there are any and
// they cannot.
func unreliableWeights(w *diagnostics.Weights, schedule framework.Schedule) string {
	switch {
	case w == nil || w.Reliable():
		return ""
	case len(w.Normalised) < diagnostics.MinESS:
		return fmt.Sprintf("too few weighted draws (%d) to give a reliable Pareto k: run longer, such as with --set sampler.draws=%d",
			len(w.Normalised), framework.DefaultSchedule().Draws)
	}
	k := "undefined"
	if !math.IsNaN(w.ParetoK) {
		k = align.Decimal(w.ParetoK, 2)
	}
	return fmt.Sprintf("Pareto k should be at most %.2f but is %s, with %d draws worth %.0f, so a few weights dominate and no figure can be trusted, "+
		"the log marginal likelihood and the standard errors included: use a Markov chain sampler, or if k is only a little too high, try --set sampler.thin=%d",
		w.MaxParetoK(), k, len(w.Normalised), math.Floor(w.ESS), 4*schedule.Thin)
}

func (m Monitor) converged() bool {
	return m.Converged() || m.Weighted && m.ess() >= diagnostics.MinESS
}

// stuck names the chains that never moved. A short chain can do that by chance.
func (m Monitor) stuck() string {
	const fewest = 20
	var chains []string
	for i, draws := range m.Chains {
		if !m.Weighted && len(draws) >= fewest && !slices.ContainsFunc(draws, func(x float64) bool { return x != draws[0] }) {
			chains = append(chains, fmt.Sprint(i+1))
		}
	}
	if len(chains) == 0 {
		return ""
	}
	return fmt.Sprintf("%s (chain %s)", m.Name, strings.Join(chains, " and "))
}

func (m Monitor) undefined() string {
	if math.IsNaN(m.RHat) && !m.Weighted || math.IsNaN(m.ess()) {
		return m.Name
	}
	return ""
}

func (m Monitor) highRHat() string {
	if m.RHat >= diagnostics.MaxRHat {
		return fmt.Sprintf("%.3f for %s", m.RHat, m.Name)
	}
	return ""
}

func (m Monitor) lowESS() string {
	if m.ess() < diagnostics.MinESS {
		return fmt.Sprintf("%.0f for %s", math.Floor(m.ess()), m.Name)
	}
	return ""
}

func (m Monitor) ess() float64 { return min(m.ESSBulk, m.ESSTail) }

func longerWarmup(warmup int) int { return max(2*warmup, 1000) }

// drawsNeeded returns the draws a chain at which every ESS would reach its
// threshold, since ESS grows in proportion to them. A small ESS is itself a noisy
// estimate, so it aims at twice the threshold, and rounds up to two digits. A short
// run may have missed a slow tail altogether, so it is never less than the default.
func drawsNeeded(monitors []Monitor, draws int) int {
	needed := float64(max(2*draws, framework.DefaultSchedule().Draws))
	for _, m := range monitors {
		if m.ess() > 0 {
			needed = max(needed, float64(draws)*2*diagnostics.MinESS/m.ess())
		}
	}
	unit := math.Pow10(max(int(math.Log10(needed))-1, 0))
	return int(math.Ceil(needed/unit) * unit)
}
