package study

import (
	"math"
	"slices"

	"github.com/svfit/svfit/diagnostics"
)

// Mode returns the highest point of a Gaussian kernel estimate of the draws' density, with
// Silverman's bandwidth 0.9·min(sd, IQR/1.34)·n^(−1/5). It sorts the draws.
func Mode(draws []float64) float64 {
	if len(draws) == 0 {
		return math.NaN()
	}
	slices.Sort(draws)
	quartiles := diagnostics.Quantile(draws, 0.75) - diagnostics.Quantile(draws, 0.25)
	width := 0.9 * min(spread(draws).Value, quartiles/1.34) * math.Pow(float64(len(draws)), -0.2)
	if !(width > 0) {
		return diagnostics.Quantile(draws, 0.5)
	}
	// at gives the density at x, up to a factor, and the kernel-weighted mean of the draws.
	at := func(x float64) (density, centre float64) {
		const reach = 6
		from, _ := slices.BinarySearch(draws, x-reach*width)
		shift := 0.0
		for _, draw := range draws[from:] {
			z := (draw - x) / width
			if z > reach {
				break
			}
			weight := math.Exp(-z * z / 2)
			density, shift = density+weight, shift+weight*z
		}
		return density, x + width*shift/density
	}
	// Draws as candidates lie closest where the density is highest, however long the tails.
	const candidates = 100
	mode, highest := 0.0, 0.0
	for i := range candidates {
		x := draws[(2*i+1)*len(draws)/(2*candidates)]
		if density, _ := at(x); density > highest {
			mode, highest = x, density
		}
	}
	// Each move to the weighted mean raises the density, and the moves stop at a peak.
	const mostMoves = 100
	for range mostMoves {
		_, next := at(mode)
		if math.Abs(next-mode) < 1e-4*width {
			break
		}
		mode = next
	}
	return mode
}
