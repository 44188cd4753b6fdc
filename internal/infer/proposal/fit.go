package proposal

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/optimize"
	"gonum.org/v1/gonum/stat"

	"github.com/svfit/svfit/internal/num/columns"
	"github.com/svfit/svfit/internal/num/vec"
)

// fitShape fits a shape to draws, a column for each coordinate, that are worth
// the given number of independent ones. It returns nil if they do not spread in
// every direction.
func fitShape(draws [][]float64, effective float64) *shape {
	// The heavier a coordinate's tails, the more its scale is apt to depend on
	// the others, so the later it comes.
	order, kurtosis := make([]int, len(draws)), make([]float64, len(draws))
	for j, column := range draws {
		order[j], kurtosis[j] = j, stat.ExKurtosis(column, nil)
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(kurtosis[a], kurtosis[b]) })

	n := len(draws[0])
	ones := slices.Repeat([]float64{1}, n)
	r := regression{linear: [][]float64{ones}, bounded: [][]float64{ones}, effective: effective, scratch: columns.New(5, n)}
	s := newShape(len(draws))
	for _, index := range order {
		c, e, ok := r.fit(draws[index])
		if !ok {
			return nil
		}
		c.index = index
		s.coordinates = append(s.coordinates, c)
		clipped, square := make([]float64, n), make([]float64, n)
		for i, v := range e {
			clipped[i], square[i] = regressors(v)
		}
		r.linear, r.bounded = append(r.linear, e, square), append(r.bounded, clipped, square)
	}
	return s
}

// A regression fits one coordinate by penalised maximum likelihood.
type regression struct {
	linear, bounded [][]float64
	effective       float64
	// residual is the coordinate after a linear fit, scaled to unit variance.
	residual []float64
	scratch  [][]float64
}

const (
	// mostSkew keeps the map's slope away from 0.
	mostSkew = 0.85
	// The prior sds of the coefficients that a normal law lacks. A square's is
	// small, since an error in it does most harm in the tails.
	funnelSD, squareSD, skewSD = 0.3, 0.05, 0.45
)

// fit returns the coordinate, and e for each draw.
func (r *regression) fit(column []float64) (c coordinate, e []float64, ok bool) {
	n, k := float64(len(column)), len(r.linear)
	// The earlier e are close to orthonormal, so projections make a linear fit.
	start := make([]float64, k)
	r.residual = slices.Clone(column)
	for j := 0; j < k; j += 1 + j%2 {
		start[j] = vec.Dot(r.residual, r.linear[j]) / vec.Dot(r.linear[j], r.linear[j])
		vec.Combine(r.residual, 1, r.residual, -start[j], r.linear[j])
	}
	scale := math.Sqrt(vec.Dot(r.residual, r.residual) / n)
	if !(scale > 1e-9*(1+math.Abs(start[0])) && scale < math.Inf(1)) {
		return c, nil, false
	}
	vec.Affine(r.residual, 1/scale, r.residual, 0)

	x := make([]float64, 2*k+1)
	problem := optimize.Problem{
		Func: func(x []float64) float64 { return r.cost(nil, x) },
		Grad: func(gradient, x []float64) { r.cost(gradient, x) },
	}
	// A search that stops early still improves on the linear fit.
	settings := &optimize.Settings{GradientThreshold: 3e-3, MajorIterations: 25, FuncEvaluations: 60}
	if result, _ := optimize.Minimize(problem, x, settings, &optimize.BFGS{}); result != nil && result.F < r.cost(nil, x) {
		x = result.X
	}
	r.cost(nil, x)
	c = coordinate{location: start, logScale: x[k : 2*k], skew: mostSkew * math.Tanh(x[2*k])}
	vec.Combine(c.location, 1, start, scale, x)
	c.logScale[0] += math.Log(scale)
	return c, slices.Clone(r.scratch[0]), true
}

// cost returns the mean negative log likelihood plus the penalty, and its gradient
// unless that is nil. x holds the coefficients of the location, those of the log
// scale, and the skew on the real line. It leaves e in scratch[0].
func (r *regression) cost(gradient, x []float64) float64 {
	k, n := len(r.linear), float64(len(r.residual))
	e, inverseScale, slopes, byLocation, byLogScale := r.scratch[0], r.scratch[1], r.scratch[2], r.scratch[3], r.scratch[4]
	copy(e, r.residual)
	clear(inverseScale)
	for j := range k {
		vec.Combine(e, 1, e, -x[j], r.linear[j])
		vec.Combine(inverseScale, 1, inverseScale, x[k+j], r.bounded[j])
	}
	cost := vec.Sum(inverseScale)
	vec.Exp(inverseScale, -1, inverseScale)
	tanh := math.Tanh(x[2*k])
	skew, bySkew := mostSkew*tanh, 0.0
	for i := range e {
		v := e[i] * inverseScale[i]
		e[i], slopes[i] = unskew(v, skew)
		if gradient != nil {
			root := math.Sqrt(v*v + bend*bend)
			pull := e[i]*slopes[i] + skew*bend*bend/(root*root*root*slopes[i])
			byLocation[i], byLogScale[i] = -pull*inverseScale[i], 1-pull*v
			bySkew += v/(root*slopes[i]) - e[i]*(root-bend)
		}
	}
	cost = (cost + vec.Dot(e, e)/2 - vec.SumLog(slopes)) / n
	if gradient != nil {
		for j := range k {
			gradient[j], gradient[k+j] = vec.Dot(byLocation, r.linear[j])/n, vec.Dot(byLogScale, r.bounded[j])/n
		}
		gradient[2*k] = bySkew * mostSkew * (1 - tanh*tanh) / n
	}
	for j, v := range x {
		var sd float64
		switch {
		case j == 2*k:
			sd = skewSD
		case j%k > 0 && j%k%2 == 0:
			sd = squareSD
		case j > k:
			sd = funnelSD
		default:
			continue
		}
		weight := 1 / (sd * sd * r.effective)
		cost += weight * v * v / 2
		if gradient != nil {
			gradient[j] += weight * v
		}
	}
	if !(cost < 1e100) {
		return 1e100
	}
	return cost
}
