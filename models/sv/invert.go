package sv

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/num/vec"
	"github.com/svfit/svfit/models/errorlaw"
)

func (e *equations) Invert(theta []float64, at framework.Batch, normals []float64) {
	e.set(theta)
	y := at.Series[0]
	if errorlaw.IsNormal(e.law) {
		copy(y, normals)
	} else {
		if shape := theta[3 : 3+len(e.spec.Errors.Parameters)]; e.quantiles.values == nil || !slices.Equal(shape, e.quantiles.shape) {
			e.quantiles.tabulate(e.law, shape)
		}
		e.quantiles.lookUp(y, normals)
	}
	vec.MulExp(y, y, 0.5, at.State[0])
	if e.spec.Mean.Value != nil {
		for i := range y {
			y[i] += e.mean(at.State[0], at.Covariates, i)
		}
	}
}

// A quantileTable maps a normal z to the ε of equal probability. It comes from the
// density alone, so it serves any law, and it is continuous in the law's shape.
type quantileTable struct {
	shape []float64
	// values has ε at z = −lastNormal, …, lastNormal, in steps of normalStep.
	values []float64
	// nodes are where the density is taken, and below and above the mass either side.
	nodes, below, above []float64
}

const (
	// One normal draw in 10¹⁰ lies beyond lastNormal, and is treated as on it.
	lastNormal = 6.5
	normalStep = 1.0 / 64

	// The nodes ε = nodeScale·sinh u resolve a cusp at 0 and reach ±10⁵.
	nodeScale = 0.01
	nodeStep  = 0.01
	halfNodes = 1700
)

func (q *quantileTable) tabulate(law errorlaw.Law, shape []float64) {
	const n = 2*halfNodes + 1
	if q.values == nil {
		q.values = make([]float64, 2*lastNormal/normalStep+1)
		q.nodes, q.below, q.above = make([]float64, n), make([]float64, n), make([]float64, n)
		for i := range q.nodes {
			q.nodes[i] = nodeScale * math.Sinh(float64(i-halfNodes)*nodeStep)
		}
	}
	q.shape = append(q.shape[:0], shape...)

	// Each tail is summed from its own end, so that neither loses digits to 1 − F.
	for i := 1; i < n; i++ {
		mass := math.Exp(law.LogDensity((q.nodes[i-1]+q.nodes[i])/2)) * (q.nodes[i] - q.nodes[i-1])
		q.below[i], q.above[i-1] = q.below[i-1]+mass, mass
	}
	for i := n - 2; i >= 0; i-- {
		q.above[i] += q.above[i+1]
	}
	last := len(q.values) - 1
	for k, low, high := 0, 1, n-2; k <= last/2; k++ {
		tail := q.above[0] * distuv.UnitNormal.CDF(float64(k)*normalStep-lastNormal)
		for q.below[low] < tail {
			low++
		}
		for q.above[high] < tail {
			high--
		}
		q.values[k] = q.between(q.below, low, low-1, tail)
		q.values[last-k] = q.between(q.above, high, high+1, tail)
	}
}

// between returns the ε, between an inner and an outer node, at which mass is tail.
func (q *quantileTable) between(mass []float64, inner, outer int, tail float64) float64 {
	return q.nodes[outer] + (q.nodes[inner]-q.nodes[outer])*(tail-mass[outer])/(mass[inner]-mass[outer])
}

func (q *quantileTable) lookUp(eps, normals []float64) {
	for i, z := range normals {
		x := (z + lastNormal) / normalStep
		k := int(x)
		if k < 0 || k >= len(q.values)-1 {
			k = min(max(k, 0), len(q.values)-2)
			x = min(max(x, float64(k)), float64(k+1))
		}
		eps[i] = q.values[k] + (x-float64(k))*(q.values[k+1]-q.values[k])
	}
}
