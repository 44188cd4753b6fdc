// Command elliptical is a plugin that serves the sampler elliptical:
//
//	h          = a + L⁻ᵀ(L⁻¹g + z)
//	p(θ, z | y) ∝ N(z; 0, I)·ℓ(θ, z),   ℓ = p(θ, h, y)·exp(|z|²/2)/det L
//	z′         = z·cos α + ν·sin α,   ν ~ N(0, I)
//
// Elliptical slice sampling (Murray, Adams and MacKay 2010) draws a level under ℓ,
// and shrinks a bracket of angles α until ℓ(θ, z′) is above it. It needs a Gaussian
// factor. Under leverage the path's law given θ is not one, and without leverage it
// is so much wider than the posterior that the angles would be tiny. So the Gaussian
// here is one Newton step from an anchor path a, with the gradient g and the metric
// LLᵀ that the model has there. Whatever it misses is in ℓ, so the chain is exact.
//
// Each parameter then takes a random-walk Metropolis step with z held still, which
// carries the path along. Warm-up tunes the anchor and the steps' sizes.
//
// It shows a sampler, which runs on any model with a latent state.
package main

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/plugins"
)

func main() {
	plugins.Serve(offer)
}

var offer = plugins.Offer{Samplers: []framework.Sampler{sampler}}

var sampler = framework.Sampler{
	Name:    "elliptical",
	Summary: "elliptical slice sampling of the path, with Metropolis steps for the parameters",
	Needs:   []framework.Capability{framework.LatentState},
	Options: []framework.Option{{Name: "sweeps", Summary: "updates of the path and each parameter in a step", Default: 3, Min: 1, Max: 1000}},
	Start:   start,
}

type kernel struct {
	*framework.Chain
	sweeps int
	// current belongs to the chain's state, as z does.
	current, spare *gaussian
	z              []float64

	// The tuning: the anchor and each parameter's step, with what Adapt needs.
	anchor, steps, acceptance []float64
	adapted                   float64

	nu, turned, path []float64
}

func start(ctx context.Context, chain *framework.Chain) (framework.Kernel, error) {
	free, n, d := chain.Target.Dims()
	anchor := slices.Clone(chain.State.Path)
	k := &kernel{
		Chain: chain, sweeps: chain.Options.Int("sweeps"),
		current: newGaussian(chain.Target, anchor), spare: newGaussian(chain.Target, anchor),
		anchor: anchor, steps: slices.Repeat([]float64{0.2}, free), acceptance: make([]float64, free),
		z: make([]float64, n*d), nu: make([]float64, n*d), turned: make([]float64, n*d), path: make([]float64, n*d),
	}
	for range 50 {
		if k.Refresh(); ctx.Err() != nil || !k.climb() {
			break
		}
	}
	k.Refresh()
	return k, ctx.Err()
}

// climb moves the path and the anchor towards the mode by a Newton step, halved
// until the density rises. It reports whether that gained much.
func (k *kernel) climb() bool {
	for share := 1.0; share > 1e-6; share /= 2 {
		// z = −L⁻¹g is the anchor itself, and z = 0 is the whole step.
		logDensity := k.current.place(k.path, floats.ScaleTo(k.turned, share-1, k.current.shift))
		if gain := logDensity - k.State.LogDensity; gain > 0 {
			k.keep(logDensity)
			copy(k.anchor, k.State.Path)
			return gain > 0.01
		}
	}
	return false
}

// keep makes k.path the chain's.
func (k *kernel) keep(logDensity float64) {
	k.State.Path, k.path, k.State.LogDensity = k.path, k.State.Path, logDensity
}

func (k *kernel) Refresh() {
	k.current.fit(k.State.Position)
	k.current.whiten(k.z, k.State.Path)
}

// Step returns the parameters' mean acceptance in the last sweep. A slice update always moves.
func (k *kernel) Step() float64 {
	for range k.sweeps {
		k.slice()
		for i := range k.steps {
			k.walk(i)
		}
	}
	if len(k.steps) == 0 {
		return 1
	}
	return floats.Sum(k.acceptance) / float64(len(k.steps))
}

func (k *kernel) slice() {
	k.Rand.Normals(k.nu)
	level := k.State.LogDensity + floats.Dot(k.z, k.z)/2 - k.Rand.ExpFloat64()
	angle := 2 * math.Pi * k.Rand.Float64()
	// The bracket closes on the current point, which is above the level. Only a
	// model that has failed lets it shrink to nothing.
	for low, high := angle-2*math.Pi, angle; high-low > 1e-12; angle = low + (high-low)*k.Rand.Float64() {
		sin, cos := math.Sincos(angle)
		floats.AddScaled(floats.ScaleTo(k.turned, cos, k.z), sin, k.nu)
		if logDensity := k.current.place(k.path, k.turned); logDensity+floats.Dot(k.turned, k.turned)/2 > level {
			k.z, k.turned = k.turned, k.z
			k.keep(logDensity)
			return
		}
		if angle < 0 {
			low = angle
		} else {
			high = angle
		}
	}
}

func (k *kernel) walk(i int) {
	position := k.State.Position
	before := position[i]
	position[i] += k.steps[i] * k.Rand.NormFloat64()
	logDensity := math.Inf(-1)
	if k.spare.fit(position) {
		logDensity = k.spare.place(k.path, k.z)
	}
	accepted, probability := k.Rand.Accept(logDensity - k.spare.logDet - (k.State.LogDensity - k.current.logDet))
	k.acceptance[i] = probability
	if !accepted {
		position[i] = before
		return
	}
	k.current, k.spare = k.spare, k.current
	k.keep(logDensity)
}

// Adapt steers each acceptance rate to 0.44, the best for a walk in one dimension,
// and makes the anchor a mean of the paths that favours the later ones.
func (k *kernel) Adapt(framework.Warmup) {
	k.adapted++
	for i, rate := range k.acceptance {
		k.steps[i] *= math.Exp((rate - 0.44) / math.Sqrt(k.adapted))
	}
	weight := 5 / (k.adapted + 20)
	floats.Scale(1-weight, k.anchor)
	floats.AddScaled(k.anchor, weight, k.State.Path)
	k.Refresh()
}
