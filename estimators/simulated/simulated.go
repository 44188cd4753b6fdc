// Package simulated maximises a likelihood that is estimated by importance sampling
// over the whole latent path, in the three ways of Bos (2011, section 2.4). They differ
// in the density that the paths come from.
//
// Each draws antithetic pairs, uses the same random numbers for all parameters, applies
// Durbin and Koopman's correction to the log of the mean weight, and has Hessian
// standard errors. The spread of the weights is reported in the Statistics, with the
// warning uneven_weights if it is too large to trust. A model that rules out likely
// paths, as bounded errors do, is refused, or gets the warning paths_ruled_out.
package simulated

import (
	"context"

	"github.com/svfit/svfit/estimators/internal/simlik"
	"github.com/svfit/svfit/framework"
)

// IS returns the estimator "ml-is", which draws from the Gaussian that has the mode of
// the path's posterior and the curvature there (Durbin and Koopman).
func IS() framework.Estimator {
	return estimator("ml-is", "simulated maximum likelihood, by importance sampling from the Gaussian at the mode", simlik.AtMode, framework.LatentState)
}

// EIS returns the estimator "ml-eis", which draws forwards from one-step densities that
// it fits backwards, each with the integrating constant of the next (Richard and Zhang).
// It needs a state of one dimension.
func EIS() framework.Estimator {
	return estimator("ml-eis", "simulated maximum likelihood, by efficient importance sampling", simlik.Efficient, framework.ScalarState)
}

// IIS returns the estimator "ml-iis", which draws from a linear Gaussian model whose
// observation densities it fits by regression on that model's own paths (Nguyen).
func IIS() framework.Estimator {
	return estimator("ml-iis", "simulated maximum likelihood, by improved importance sampling", simlik.Improved, framework.LatentState)
}

func estimator(name, summary string, density simlik.Density, needs framework.Capability) framework.Estimator {
	draws := framework.Option{Name: "draws", Summary: "antithetic pairs of paths behind each simulated likelihood", Default: simlik.DefaultPairs, Min: 10, Max: 1e6}
	return framework.Estimator{
		Name: name, Summary: summary, Needs: []framework.Capability{needs}, Options: []framework.Option{draws},
		Run: func(ctx context.Context, e *framework.Estimation) (*framework.Estimates, error) {
			return simlik.Maximise(ctx, e, density, e.Options.Int(draws.Name))
		},
	}
}
