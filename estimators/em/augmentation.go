package em

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/infer/laplace"
	"github.com/svfit/svfit/samplers/transport"
)

var errLost = errors.New("em reached parameters at which the path has no Gaussian approximation: " +
	"look for outliers and runs of zeros in the data, check any fixed parameters against its units, or use ml")

// An augmentation is the missing data of one iteration: draws of z, for which
//
//	h = m(θ) + L(θ)⁻ᵀz,   log p(y, z | θ) = log p(y, h | θ) − log det L(θ).
type augmentation struct {
	ctx        context.Context
	estimation *framework.Estimation
	expansion  *laplace.Expansion
	gaussian   *laplace.Gaussian
	// draws are held in single precision, which halves the memory and changes each by
	// far less than they differ.
	draws   [][]float32
	z, path []float64
}

func newAugmentation(ctx context.Context, e *framework.Estimation) *augmentation {
	_, n, d := e.Target.Dims()
	a := &augmentation{ctx: ctx, estimation: e, z: make([]float64, n*d), path: make([]float64, n*d)}
	a.expansion = laplace.NewExpansion(e.Target, a.path)
	a.gaussian = a.expansion.NewGaussian()
	return a
}

// centre chooses m and L so that z is close to N(0, I) for parameters near theta.
func (a *augmentation) centre(theta []float64, rng *framework.Rand) error {
	const tolerance, pairs = 1e-6, 32
	x, g := a.expansion, a.gaussian
	if math.IsInf(a.estimation.Target.FlatPath(theta, x.Reference), -1) {
		return cmp.Or(a.estimation.Target.Err(), errLost)
	}
	x.Mode(g, theta, tolerance)
	x.Smooth(g, theta, pairs, rng)
	if !math.IsInf(x.At(g, theta), -1) {
		// The posterior is skewed, so its mean is a better reference than its mode.
		clear(a.z)
		x.Path(a.path, g, a.z)
		copy(x.Reference, a.path)
		x.Smooth(g, theta, 2*pairs, rng)
	}
	if math.IsInf(x.At(g, theta), -1) {
		return cmp.Or(a.estimation.Target.Err(), errLost)
	}
	return nil
}

// draw is the E step. It runs a chain on the path, with every parameter fixed at theta.
func (a *augmentation) draw(theta []float64, count int, rng *framework.Rand) error {
	const warmup = 100
	if err := a.centre(theta, rng); err != nil {
		return err
	}
	p := framework.Problem{Model: a.estimation.Target.Model(), Data: a.estimation.Target.Data(), Fixed: map[string]float64{}}
	for i, parameter := range p.Model.Parameters {
		p.Fixed[parameter.Name] = theta[i]
	}
	target, err := framework.NewTarget(p)
	if err != nil {
		return err
	}
	chain, kernel, err := framework.StartChain(a.ctx, target, transport.Sampler(), nil, rng)
	if err != nil {
		return cmp.Or(a.ctx.Err(), target.Err(), fmt.Errorf("em cannot start its chain on the path: %w", err))
	}
	for len(a.draws) < count {
		a.draws = append(a.draws, make([]float32, len(a.z)))
	}
	a.draws = a.draws[:count]
	for step := range warmup + count {
		if err := cmp.Or(a.ctx.Err(), target.Err()); err != nil {
			return err
		}
		a.estimation.Tick()
		kernel.Step()
		if step < warmup {
			kernel.(framework.Adapter).Adapt(framework.Schedule{Warmup: warmup}.WarmupAt(step))
			continue
		}
		a.expansion.Whiten(a.z, a.gaussian, chain.State.Path)
		for i, v := range a.z {
			a.draws[step-warmup][i] = float32(v)
		}
	}
	return target.Err()
}

// complete writes log p(y, z | θ) for each draw, and returns their mean. If that is
// −Inf, as it is once the context has ended, what it wrote is undefined.
func (a *augmentation) complete(logDensities, theta []float64) (mean float64) {
	if math.IsInf(a.expansion.At(a.gaussian, theta), -1) {
		return math.Inf(-1)
	}
	for k, draw := range a.draws {
		z := a.z[:len(draw)]
		for i, v := range draw {
			z[i] = float64(v)
		}
		a.expansion.Path(a.path, a.gaussian, z)
		logDensities[k] = a.estimation.Target.LogDensity(theta, a.path) - a.gaussian.LogDet
		if math.IsInf(logDensities[k], -1) || a.ctx.Err() != nil {
			return math.Inf(-1)
		}
		a.estimation.Tick()
		// Summing differences keeps the rounding at that of one density.
		mean += logDensities[k] - logDensities[0]
	}
	return logDensities[0] + mean/float64(len(a.draws))
}
