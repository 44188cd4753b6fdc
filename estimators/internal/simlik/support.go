package simlik

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/num/numeric"
	"github.com/svfit/svfit/internal/num/vec"
)

// nearEdge reports whether the model rules out paths that the Gaussian at the mode draws.
//
// The simulated likelihood then jumps wherever a path crosses that edge, so its curvature
// means nothing. EM fares no better: no M step can move the edge past a drawn path, and
// Louis's identity needs a support that does not depend on θ.
func nearEdge(ctx context.Context, e *framework.Estimation, theta []float64) bool {
	m := newMode(e.Target)
	if math.IsInf(e.Target.FlatPath(theta, m.expansion.Reference), -1) {
		return false
	}
	// A search that is stopped by the edge ends too close to it to take differences.
	m.expansion.Mode(m.rough, theta, searched)
	logDensity := e.Target.Metric(theta, m.expansion.Reference, m.gradient, m.metric, framework.Observed)
	if !numeric.Finite(logDensity + vec.Sum(m.gradient)) {
		return e.Target.Err() == nil
	}
	logWeights := make([]float64, 2*DefaultPairs)
	return !math.IsNaN(m.gaussian.set(m.expansion.Reference, m.gradient, m.metric)) &&
		newPlain(newSimulation(ctx, e)).weigh(logWeights, theta, m.gaussian) &&
		e.Target.Err() == nil && slices.Contains(logWeights, math.Inf(-1))
}

func edgeFault(target *framework.Target) string {
	return fmt.Sprintf("model %s gives no density to some likely paths, as when its errors are bounded, and this estimator needs a density that is smooth over all of them: "+
		"use a sampler, or errors with unbounded support", target.Model().Name)
}

// CheckEdge withdraws the convergence of estimates at which the model rules out likely
// paths, with a warning. Start refuses a model that does so from the outset.
func CheckEdge(ctx context.Context, e *framework.Estimation, estimates *framework.Estimates) {
	if nearEdge(ctx, e, estimates.Theta) {
		estimates.Converged = false
		estimates.Warnings = append(estimates.Warnings, framework.Warning{Code: "paths_ruled_out", Message: "at these estimates, " + edgeFault(e.Target)})
	}
}
