package mixture

import (
	"math"
	"testing"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/framework/conformance"
	"github.com/svfit/svfit/internal/num/vec"
	"github.com/svfit/svfit/internal/testkit/samplertest"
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

func TestGewekeWithAThirdPartysScales(t *testing.T) {
	m := sv.New(sv.Spec{Name: "sv-contaminated", Errors: errorlaw.Family{Summary: "contaminated normal", New: func() errorlaw.Law { return contaminated{} }}})
	samplertest.Geweke(t, Sampler(), []framework.Model{m}, conformance.GewekeOptions{})
}

// The real mixture is too close for the joint test to see whether it is corrected,
// so these kernels have a poor one, or expand nearly half of the dates.
func TestGewekeTellsBrokenKernelsFromRightOnes(t *testing.T) {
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
		sampler := samplertest.Tampered(Sampler(), func(k *kernel) framework.Kernel { c.change(k); return k })
		o := conformance.GewekeOptions{Fixed: map[string]float64{"nu": 4}, Options: framework.Options{"exact": c.exact}}
		if c.right {
			t.Run(name, func(t *testing.T) { samplertest.Geweke(t, sampler, samplertest.Models("sv-t"), o) })
		} else {
			samplertest.GewekeFinds(t, name, sampler, samplertest.Model("sv-t"), o)
		}
	}
}
