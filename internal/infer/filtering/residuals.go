package filtering

import (
	"context"

	"github.com/svfit/svfit/framework"
)

// checkParticles serve a state of several dimensions. The checks pool every date, so
// they need far fewer than a likelihood does.
const checkParticles = 250

// A ResidualRunner is an evaluator that can have Residuals done beside its model, as
// that of a plugin can. A filter makes several calls for each date.
type ResidualRunner interface {
	// RunResiduals does the work of Residuals, unless ran is false.
	RunResiduals(ctx context.Context, m framework.Model, theta []float64, data framework.Data, seed uint64) (normal [][]float64, ran bool, err error)
}

// Residuals returns Pass.Normal from the model's default filter, for a fit's residual
// checks. tick is Options.Tick.
func Residuals(ctx context.Context, m framework.Model, theta []float64, data framework.Data, seed uint64, tick func()) ([][]float64, error) {
	if m.Equations != nil {
		if runner, ok := m.Equations().(ResidualRunner); ok {
			if normal, ran, err := runner.RunResiduals(ctx, m, theta, data, seed); ran {
				return normal, err
			}
		}
	}
	pass, err := Run(ctx, m, theta, data, Options{Particles: checkParticles, Seed: seed, Tick: tick})
	if err != nil {
		return nil, err
	}
	return pass.Normal, nil
}
