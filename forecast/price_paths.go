package forecast

import (
	"context"
	"math"
	"slices"

	"github.com/svfit/svfit/framework"
)

// simulatePrices returns the law of the price at each maturity.
//
// In a model with framework.Factors and normal errors, ηₜ = ρ·εₜ + √(1 − ρ²)·ζₜ is the whole
// shock into hₜ₊₁. Given every η the variances are known, and the εₜ are independent
// N(ρ·ηₜ, 1 − ρ²). So the price after D periods, over its forward, is log-normal with
//
//	log mean = Σₜ (ρ·sₜ·ηₜ − ρ²·sₜ²/2)      variance of its log = (1 − ρ²)·Σₜ sₜ² + s_D²
//
// where the sums stop at D − 1, because η_D moves no variance before maturity and is
// integrated out. The origin's return moves h₁, but is in the spot already. Where the
// state may depend on εₜ in any way, as in GARCH, it is εₜ itself that must be given, and
// that is the same formula with ρ = 1.
func simulatePrices(ctx context.Context, origin Origin, o PriceOptions) (map[int]terminal, Pricing, error) {
	filtered, _, err := lastClouds(ctx, origin)
	if err != nil {
		return nil, "", err
	}
	s, err := newFan(ctx, origin, filtered, o.Paths, drawsFor(o.Paths), o.Seed)
	if err != nil {
		return nil, "", err
	}
	method, leverage := RiskNeutralSimulation, func([]float64) float64 { return 1 }
	factors, _, factored := s.model.Forms()
	if own, ok := s.sections[0].equations.(framework.Factorer); ok {
		factors, factored = own.Factors(), true
	}
	if factored && len(s.model.Lacks([]framework.Capability{framework.NormalErrors})) == 0 {
		method, leverage = HullWhite, func([]float64) float64 { return 0 }
		if factors.Leverage >= 0 {
			leverage = func(theta []float64) float64 { return theta[factors.Leverage] }
		}
	}
	// paths holds the two sums, and s and ε on the date before, which are 0 at first.
	paths := make([]struct{ logMean, variance, sd, eps float64 }, s.paths)
	probes, laws := make([]normalProbe, len(s.sections)), map[int]terminal{}
	width := origin.typicalReturn()
	for day, last := 1, slices.Max(o.Days); day <= last; day++ {
		var law terminal
		if slices.Contains(o.Days, day) {
			law = terminal{make([]float64, s.paths), make([]float64, s.paths)}
			laws[day] = law
		}
		if err := s.step(ctx, func(c *section, b batch) error {
			var means, sds []float64
			if c.moments != nil {
				means, sds = c.mean[0], c.sd[0]
			} else if means, sds = probes[c.index].moments(c.equations, b.theta, c.At, width); !probes[c.index].agrees(c.At.Series[0], c.Next.LogDensity) {
				return notNormal(s.model)
			}
			rho := leverage(b.theta)
			rest := (1 - rho) * (1 + rho)
			root := math.Sqrt(rest)
			for i, y := range c.At.Series[0] {
				p := &paths[b.from+i]
				eta, part := rho*p.eps+root*c.Shocks[0][i], rho*p.sd
				p.logMean += part * (eta - part/2)
				p.variance += rest * p.sd * p.sd
				p.sd, p.eps = o.Unit*sds[i], (y-means[i])/sds[i]
				if law.sd != nil {
					law.forward[b.from+i], law.sd[b.from+i] = math.Exp(p.logMean), math.Sqrt(p.variance+p.sd*p.sd)
				}
			}
			return nil
		}); err != nil {
			return nil, "", err
		}
	}
	return laws, method, nil
}
