package filtering

import (
	"context"

	"github.com/svfit/svfit/framework"
)

// checkParticles serve a state of several dimensions. The checks pool every date, so
// they need far fewer than a likelihood does.
const checkParticles = 250

// Residuals returns Pass.Normal from the model's default filter, for a fit's residual
// checks. tick is Options.Tick.
func Residuals(ctx context.Context, m framework.Model, theta []float64, data framework.Data, seed uint64, tick func()) ([][]float64, error) {
	if m.Remote != nil {
		if normal, err := m.Remote.Residuals(ctx, m, theta, data, seed); normal != nil || err != nil {
			return normal, err
		}
	}
	pass, err := Run(ctx, m, theta, data, Options{Particles: checkParticles, Seed: seed, Tick: tick})
	if err != nil {
		return nil, err
	}
	return pass.Normal, nil
}
