package mixture

import (
	"context"
	"math"
	"strings"
	"testing"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/framework/conformance"
	"github.com/svfit/svfit/internal/num/vec"
	"github.com/svfit/svfit/internal/testkit/samplertest"
	"github.com/svfit/svfit/internal/testkit/testenv"
	"github.com/svfit/svfit/models/errorlaw"
	"github.com/svfit/svfit/models/sv"
)

// contaminated is a third party's law: λ is large with a chance of one in ten.
type contaminated struct{}

const rare, largeScale, smallScale = 0.1, 5.5, 0.5

func (contaminated) Set([]float64) {}

func (contaminated) terms(square float64) (small, large float64) {
	return (1 - rare) * math.Exp(-square/(2*smallScale)) / math.Sqrt(smallScale), rare * math.Exp(-square/(2*largeScale)) / math.Sqrt(largeScale)
}

func (c contaminated) LogDensity(eps float64) float64 {
	small, large := c.terms(eps * eps)
	return math.Log((small + large) / math.Sqrt(2*math.Pi))
}

func (contaminated) Draw(rng *framework.Rand) float64 {
	if rng.Float64() < rare {
		return math.Sqrt(largeScale) * rng.NormFloat64()
	}
	return math.Sqrt(smallScale) * rng.NormFloat64()
}

func (c contaminated) DrawScales(scales, squares []float64, rng *framework.Rand) {
	for i, square := range squares {
		scales[i] = largeScale
		if small, large := c.terms(square); rng.Float64()*(small+large) < small {
			scales[i] = smallScale
		}
	}
}

func models() []framework.Model {
	return append(samplertest.Models(), sv.New(sv.Spec{
		Name: "sv-contaminated", Errors: errorlaw.Family{Summary: "contaminated normal", New: func() errorlaw.Law { return contaminated{} }},
	}))
}

func TestGeweke(t *testing.T) {
	samplertest.Geweke(t, Sampler(), models(), conformance.GewekeOptions{Seed: 1, Cycles: 4000})
}

func TestGewekeInOtherSettings(t *testing.T) {
	if testing.Short() {
		t.Skip("TestGeweke covers the usual setting")
	}
	for name, o := range map[string]conformance.GewekeOptions{
		"two dates":   {Dates: 2},
		"fixed mu":    {Fixed: map[string]float64{"mu": -9}},
		"fixed sigma": {Fixed: map[string]float64{"sigma": 0.8}},
		"all fixed":   {Fixed: map[string]float64{"mu": 1, "phi": -0.6, "sigma": 0.5}},
		"wide priors": {Priors: map[string]string{"mu": "uniform(-3, 1)", "sigma": "half_normal(1)"}, Cycles: 15_000},
	} {
		t.Run(name, func(t *testing.T) {
			o.Seed, o.Cycles = 1, max(o.Cycles, 4000)
			samplertest.Geweke(t, Sampler(), samplertest.Models("sv"), o)
		})
	}
}

func TestLongGeweke(t *testing.T) {
	testenv.Long(t)
	samplertest.Geweke(t, Sampler(), models(), conformance.GewekeOptions{Seed: 2, Cycles: 100_000, Dates: 20})
}

// The real mixture is too close for the joint test to see whether it is corrected,
// so these kernels have a poor one, or expand nearly half of the dates.
func TestGewekeTellsBrokenKernelsFromRightOnes(t *testing.T) {
	if testing.Short() {
		t.Skip("this tests the test")
	}
	poorMixture := func(k *kernel) {
		components := omori
		for j := range components {
			components[j].mean += 0.4
		}
		k.observations.table = newTable(components)
	}
	manyOutliers := func(k *kernel) { k.observations.highest = -0.5 }
	for name, c := range map[string]struct {
		change       func(*kernel)
		exact, right bool
	}{
		"poor mixture, corrected":    {poorMixture, true, true},
		"poor mixture, uncorrected":  {poorMixture, false, false},
		"many outliers, corrected":   {manyOutliers, true, true},
		"many outliers, uncorrected": {manyOutliers, false, false},
		"no prior when interweaving": {func(k *kernel) { k.shock.prior, _ = framework.ParsePrior("uniform(0, 100)", framework.Above(0)) }, true, false},
		"scales twice too large": {func(k *kernel) {
			draw := k.form.DrawScales
			k.form.DrawScales = func(theta, scales, squares []float64, rng *framework.Rand) {
				draw(theta, scales, squares, rng)
				vec.Affine(scales, 2, scales, 0)
			}
		}, true, false},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			sampler := Sampler()
			sampler.Start = func(ctx context.Context, chain *framework.Chain) (framework.Kernel, error) {
				k, err := start(ctx, chain)
				if err == nil {
					c.change(k.(*kernel))
				}
				return k, err
			}
			err := conformance.Geweke(t.Context(), samplertest.Model("sv-t"), sampler, conformance.GewekeOptions{
				Seed: 1, Cycles: 4000, Fixed: map[string]float64{"nu": 4}, Options: framework.Options{"exact": c.exact},
			})
			if c.right {
				if err != nil {
					t.Error(err)
				}
			} else if err == nil || !strings.Contains(err.Error(), "standard errors apart") {
				t.Errorf("the fault was not found: %v", err)
			}
		})
	}
}
