package conformance

import (
	"fmt"

	"github.com/svfit/svfit/framework"
)

func median(*framework.Rand) float64      { return 0.5 }
func uniform(rng *framework.Rand) float64 { return max(rng.Float64(), 0x1p-53) }

// fromPrior sets each free parameter to its prior's quantile at a level, and then keeps the limits.
func fromPrior(m framework.Model, settings []framework.Setting, theta []float64, level func(*framework.Rand) float64, rng *framework.Rand) error {
	for i, s := range settings {
		if theta[i] = s.Value; !s.Fixed {
			theta[i] = s.Prior.Quantile(level(rng))
		}
	}
	return keepLimits(m, settings, theta, rng)
}

// keepLimits draws the free parameters of each broken limit from their priors until it holds.
// No two limits share a parameter, so a draw from the priors becomes one from the limited prior.
func keepLimits(m framework.Model, settings []framework.Setting, theta []float64, rng *framework.Rand) error {
	const mostDraws = 10_000
	for _, l := range m.Structure().Limits {
		for draws := 0; l.Slack(theta) < 0; draws++ {
			if draws == mostDraws {
				return fmt.Errorf("model %s: %s is negative in all of %d draws from the priors: choose priors and fixed values that allow for this limit", m.Name, l.Name, mostDraws)
			}
			for i, weight := range l.Weights {
				if weight != 0 && !settings[i].Fixed {
					theta[i] = settings[i].Prior.Quantile(uniform(rng))
				}
			}
		}
	}
	return nil
}
