package diagnostics

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/svfit/svfit/internal/num/numeric"
)

// Weights holds the Pareto-smoothed importance weights of independent draws. A
// figure that is undefined is NaN.
type Weights struct {
	// Normalised has a weight for each draw. They sum to 1.
	Normalised []float64
	// LogMean is the log of the mean smoothed weight, which estimates the target's
	// normalising constant, and LogMeanMCSE is its standard error.
	LogMean, LogMeanMCSE float64
	// ESS is 1/Σw², the number of equally weighted draws that these are worth.
	ESS float64
	// ParetoK is the shape of the weights' upper tail: they have 1/k moments. It is
	// −Inf if the largest are equal, and NaN if the tail cannot be fitted, as with
	// 20 draws or fewer.
	ParetoK float64
}

// MaxParetoK returns the largest ParetoK at which this many draws give estimates
// and standard errors that can be trusted: 1 − 1/log₁₀ n, and at most 0.7.
func (w Weights) MaxParetoK() float64 {
	return min(1-1/math.Log10(float64(len(w.Normalised))), 0.7)
}

// Reliable reports whether ParetoK is defined and at most MaxParetoK.
func (w Weights) Reliable() bool { return w.ParetoK <= w.MaxParetoK() }

// SmoothWeights does the Pareto-smoothed importance sampling of Vehtari, Simpson,
// Gelman, Yao and Gabry, and agrees with R's loo package. It fits a generalised
// Pareto law to the largest min(n/5, 3√n) weights, and puts that law's quantiles in
// their place. It neither keeps nor changes logWeights, in which −Inf stands for a
// weight of 0. With a NaN, a +Inf or no positive weight, nothing is defined and
// Normalised is nil.
func SmoothWeights(logWeights []float64) Weights {
	nan, largest := math.NaN(), math.Inf(-1)
	for _, v := range logWeights {
		largest = max(largest, v)
	}
	if !numeric.Finite(largest) {
		return Weights{nil, nan, nan, nan, nan}
	}
	weights := make([]float64, len(logWeights))
	for i, v := range logWeights {
		weights[i] = math.Exp(v - largest)
	}
	w := Weights{Normalised: weights, ParetoK: smoothTail(weights)}
	n := float64(len(weights))
	mean, sd := stat.MeanStdDev(weights, nil)
	w.LogMean, w.LogMeanMCSE = largest+math.Log(mean), sd/mean/math.Sqrt(n)
	floats.Scale(1/(n*mean), weights)
	w.ESS = min(1/floats.Dot(weights, weights), n)
	return w
}

// smoothTail smooths weights whose largest is 1, and returns their Pareto k.
func smoothTail(weights []float64) float64 {
	// An exact proposal leaves weights that differ by the rounding of a long sum,
	// whose tail means nothing.
	const shortestTail, rounding = 5, 1e-6
	n := float64(len(weights))
	size := int(math.Ceil(min(n/5, 3*math.Sqrt(n))))
	if size < shortestTail {
		return math.NaN()
	}
	sorted, order := slices.Clone(weights), make([]int, len(weights))
	floats.ArgsortStable(sorted, order)
	first := len(weights) - size
	cutoff, excess := sorted[first-1], sorted[first:]
	if 1-cutoff < rounding {
		return math.Inf(-1)
	}
	floats.AddConst(-cutoff, excess)
	k, scale := fitPareto(excess)
	if math.IsNaN(k) {
		return k
	}
	for i, draw := range order[first:] {
		logSurvival := math.Log1p(-(float64(i) + 0.5) / float64(size))
		weights[draw] = min(cutoff+scale*math.Expm1(-k*logSurvival)/k, 1)
	}
	return k
}

// fitPareto fits the law with survival function (1 + k·x/scale)^(−1/k) to sorted
// values, by Zhang and Stephens's method. Given b = k/scale, the likelihood is
// greatest at k = mean log(1 + b·x). The estimate of b is its mean under that profile
// likelihood, on a grid of a prior's quantiles. It gives NaN if a quarter of x is 0.
func fitPareto(x []float64) (k, scale float64) {
	n := float64(len(x))
	shape := func(b float64) (k float64) {
		for _, v := range x {
			k += math.Log1p(b * v)
		}
		return k / n
	}
	points := 30 + int(math.Sqrt(n))
	quartile, largest := x[int(n/4+0.5)-1], x[len(x)-1]
	grid, profile := make([]float64, points), make([]float64, points)
	for j := range grid {
		grid[j] = (math.Sqrt(float64(points)/(float64(j)+0.5))-1)/(3*quartile) - 1/largest
		k := shape(grid[j])
		profile[j] = n * (math.Log(grid[j]/k) - k - 1)
	}
	b, total := 0.0, floats.LogSumExp(profile)
	for j, v := range grid {
		b += v * math.Exp(profile[j]-total)
	}
	k = shape(b)
	// Vehtari et al. steady a short tail with a prior worth ten values at k = 1/2.
	return (n*k + 10*0.5) / (n + 10), k / b
}
