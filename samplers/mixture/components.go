package mixture

import (
	"math"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/num/vec"
)

// A component is one normal law of the mixture.
type component struct{ weight, mean, variance float64 }

const size = 10

// omori is the mixture g of Omori, Chib, Shephard and Nakajima (2007) for the
// law of x = log z², whose true density is f(x) = exp(x/2 − eˣ/2)/√(2π). The widest
// comes first.
var omori = [size]component{
	{0.00115, -14.65000, 7.33342},
	{0.01575, -8.68384, 4.16591},
	{0.05591, -5.55246, 2.54498},
	{0.12047, -3.46788, 1.57469},
	{0.18842, -1.97278, 0.98583},
	{0.22715, -0.85173, 0.62699},
	{0.20674, 0.02266, 0.40611},
	{0.13057, 0.73504, 0.26768},
	{0.04775, 1.34744, 0.17788},
	{0.00609, 1.92677, 0.11265},
}

// A bell is the function exp(logHeight − sharpness·(x − centre)²).
type bell struct{ logHeight, sharpness, centre float64 }

// bell returns √(2π) times the component's term of g.
func (c component) bell() bell {
	return bell{math.Log(c.weight / math.Sqrt(c.variance)), 1 / (2 * c.variance), c.mean}
}

// over returns b divided by a wider bell.
func (b bell) over(wider bell) bell {
	sharpness, gap := b.sharpness-wider.sharpness, b.centre-wider.centre
	return bell{
		logHeight: b.logHeight - wider.logHeight + b.sharpness*wider.sharpness/sharpness*gap*gap,
		sharpness: sharpness, centre: b.centre + wider.sharpness/sharpness*gap,
	}
}

// chunk is how many dates are weighed at once, so that their sums stay in cache.
const chunk = 256

// A table weighs the components at many x. Each is taken relative to the widest,
// so that their sum is at least 1 and cannot underflow however far out x lies.
type table struct {
	components [size]component
	widest     bell
	ratios     [size - 1]bell
	// sums[j] adds up components 0 to j.
	sums    [size][chunk]float64
	scratch [chunk]float64
}

func newTable(components [size]component) *table {
	t := &table{components: components, widest: components[0].bell()}
	for j, c := range components[1:] {
		t.ratios[j] = c.bell().over(t.widest)
	}
	vec.Fill(t.sums[0][:], 1)
	return t
}

// weigh fills the sums for one chunk, and returns Σ log f(x)/g(x).
func (t *table) weigh(x []float64) float64 {
	n := len(x)
	for j, r := range t.ratios {
		vec.AddBell(t.sums[j+1][:n], t.sums[j][:], x, r.logHeight, r.sharpness, r.centre)
	}
	scratch := t.scratch[:n]
	vec.Affine(scratch, 1, x, -t.widest.centre)
	logG := float64(n)*t.widest.logHeight - t.widest.sharpness*vec.Dot(scratch, scratch) + vec.SumLog(t.sums[size-1][:n])
	vec.Exp(scratch, 1, x)
	return (vec.Sum(x)-vec.Sum(scratch))/2 - logG
}

// logRatio returns Σ log f(x)/g(x).
func (t *table) logRatio(x []float64) (sum float64) {
	for from := 0; from < len(x); from += chunk {
		sum += t.weigh(x[from:min(from+chunk, len(x))])
	}
	return sum
}

// draw picks a component for each x, with probability in proportion to its term of
// g(x), and writes its precision and mean. It returns logRatio(x).
func (t *table) draw(precision, mean, x []float64, rng *framework.Rand) (sum float64) {
	const last = size - 1
	components := &t.components
	for from := 0; from < len(x); from += chunk {
		to := min(from+chunk, len(x))
		sum += t.weigh(x[from:to])
		p, m, level := precision[from:to], mean[from:to], t.scratch[:to-from]
		for i := range level {
			level[i] = rng.Float64()
		}
		vec.Mul(level, level, t.sums[last][:])
		vec.Fill(p, 1/components[last].variance)
		vec.Fill(m, components[last].mean)
		for j := last - 1; j >= 0; j-- {
			vec.SetBelow(p, m, level, t.sums[j][:], 1/components[j].variance, components[j].mean)
		}
	}
	return sum
}
