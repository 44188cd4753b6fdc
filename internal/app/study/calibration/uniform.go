package calibration

import (
	"math"
	"sort"

	"gonum.org/v1/gonum/stat/distuv"
)

// uniformity returns the p-value of the hypothesis that counts in equal bins are uniform, by
// simultaneous bands on their empirical CDF. The count up to each edge between bins is
// binomial. The statistic γ is the least of their tail probabilities, and the p-value is the exact
// chance of one as small, so it holds for any number of replications.
func uniformity(counts []int) float64 {
	bins, n := len(counts), total(counts)
	if n == 0 {
		return math.NaN()
	}
	gamma, sum := 1.0, 0
	for k, c := range counts[:bins-1] {
		sum += c
		p := float64(k+1) / float64(bins)
		gamma = min(gamma, atMost(sum, n, p), atMost(n-sum, n, 1-p))
	}
	// Below this, rounding would swamp 1 − inside, and Bonferroni's bound decides as well.
	if bound := 2 * float64(bins-1) * gamma; bound < 1e-7 {
		return bound
	}
	// The margin puts the observed count, and its mirror image, outside the band.
	return min(1, max(gamma, 1-inside(n, bins, gamma*(1+1e-9))))
}

// inside returns the chance that, at every edge, both tails of a uniform sample's running count
// exceed gamma. Multinomial counts are independent Poisson counts given their sum, so the law of
// the running count follows by convolution.
func inside(n, bins int, gamma float64) float64 {
	step, each := make([]float64, n+1), distuv.Poisson{Lambda: float64(n) / float64(bins)}
	for c := range step {
		step[c] = each.Prob(float64(c))
	}
	law, first := []float64{1}, 0
	for k := 1; k <= bins; k++ {
		low, high := n, n
		if k < bins {
			low, high = Band(n, float64(k)/float64(bins), gamma)
		}
		next := make([]float64, max(0, high-low+1))
		for i := range next {
			for j, mass := range law {
				if c := low + i - first - j; c >= 0 {
					next[i] += mass * step[c]
				}
			}
		}
		law, first = next, low
	}
	return law[0] / distuv.Poisson{Lambda: float64(n)}.Prob(float64(n))
}

// Band returns the least and the greatest count of n trials with chance p whose two binomial tails
// both exceed tail.
func Band(n int, p, tail float64) (low, high int) {
	least := func(p float64) int { return sort.Search(n, func(c int) bool { return atMost(c, n, p) > tail }) }
	return least(p), n - least(1-p)
}

func atMost(count, n int, p float64) float64 {
	return distuv.Binomial{N: float64(n), P: p}.CDF(float64(count))
}

// shape says how the draws err, from the excess of ranks in the lowest quarter and in the highest.
func shape(counts []int) string {
	quarter := len(counts) / 4
	left, right := 4*total(counts[:quarter])-total(counts), 4*total(counts[len(counts)-quarter:])-total(counts)
	switch {
	case left > 0 && right > 0:
		return "too narrow"
	case left < 0 && right < 0:
		return "too wide"
	case left > right:
		return "too high"
	}
	return "too low"
}

func total(counts []int) (n int) {
	for _, c := range counts {
		n += c
	}
	return n
}
