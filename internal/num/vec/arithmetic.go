package vec

import "math"

// Sum returns Σ x.
func Sum(x []float64) float64 { return sum(x) }

func sumGo(x []float64) float64 {
	var a, b, c, d float64 // four sums, so that no addition waits for the last
	for ; len(x) > 4; x = x[4:] {
		a, b, c, d = a+x[0], b+x[1], c+x[2], d+x[3]
	}
	for _, v := range x {
		a += v
	}
	return (a + b) + (c + d)
}

// Dot returns Σ x·y.
func Dot(x, y []float64) float64 { return dot(x, y) }

func dotGo(x, y []float64) float64 {
	var a, b, c, d float64
	for ; len(x) > 4 && len(y) > 4; x, y = x[4:], y[4:] {
		a, b, c, d = a+x[0]*y[0], b+x[1]*y[1], c+x[2]*y[2], d+x[3]*y[3]
	}
	y = y[:len(x)]
	for i, v := range x {
		a += v * y[i]
	}
	return (a + b) + (c + d)
}

// Fill sets dst = a.
func Fill(dst []float64, a float64) { fill(dst, a) }

func fillGo(dst []float64, a float64) {
	for i := range dst {
		dst[i] = a
	}
}

// Affine sets dst = a·x + b.
func Affine(dst []float64, a float64, x []float64, b float64) { affine(dst, a, x, b) }

func affineGo(dst []float64, a float64, x []float64, b float64) {
	for i, v := range x[:len(dst)] {
		dst[i] = a*v + b
	}
}

// Combine sets dst = a·x + b·y.
func Combine(dst []float64, a float64, x []float64, b float64, y []float64) { combine(dst, a, x, b, y) }

func combineGo(dst []float64, a float64, x []float64, b float64, y []float64) {
	x, y = x[:len(dst)], y[:len(dst)]
	for i := range dst {
		dst[i] = a*x[i] + b*y[i]
	}
}

// Quadratic sets dst = a·x² + b and returns Σ dst.
func Quadratic(dst []float64, a float64, x []float64, b float64) float64 {
	return quadratic(dst, a, x, b)
}

func quadraticGo(dst []float64, a float64, x []float64, b float64) float64 {
	var sum, other float64 // taking turns
	for i, v := range x[:len(dst)] {
		y := a*v*v + b
		dst[i] = y
		sum, other = other, sum+y
	}
	return sum + other
}

// Mul sets dst = x·y.
func Mul(dst, x, y []float64) { mul(dst, x, y) }

func mulGo(dst, x, y []float64) {
	x, y = x[:len(dst)], y[:len(dst)]
	for i := range dst {
		dst[i] = x[i] * y[i]
	}
}

// AddMul adds a·x·y to dst.
func AddMul(dst []float64, a float64, x, y []float64) { addMul(dst, a, x, y) }

func addMulGo(dst []float64, a float64, x, y []float64) {
	x, y = x[:len(dst)], y[:len(dst)]
	for i := range dst {
		dst[i] += a * x[i] * y[i]
	}
}

// Reciprocal sets dst = a/x + b.
func Reciprocal(dst []float64, a float64, x []float64, b float64) { reciprocal(dst, a, x, b) }

func reciprocalGo(dst []float64, a float64, x []float64, b float64) {
	for i, v := range x[:len(dst)] {
		dst[i] = a/v + b
	}
}

// InvSqrt sets dst = 1/√x.
func InvSqrt(dst, x []float64) { invSqrt(dst, x) }

func invSqrtGo(dst, x []float64) {
	for i, v := range x[:len(dst)] {
		dst[i] = 1 / math.Sqrt(v)
	}
}

// Accumulate adds x − centre to sum and its square to squares.
func Accumulate(sum, squares, x, centre []float64) { accumulate(sum, squares, x, centre) }

func accumulateGo(sum, squares, x, centre []float64) {
	n := len(sum)
	squares, x, centre = squares[:n], x[:n], centre[:n]
	for i := range sum {
		d := x[i] - centre[i]
		sum[i] += d
		squares[i] += d * d
	}
}

// KickRotate is one step of a Hamiltonian flow around N(0, I). It adds
// kick·(gradient + z) to p, then turns each pair (z, p) through the angle whose
// cosine and sine are given. It returns Σ p² afterwards.
func KickRotate(z, p, gradient []float64, kick, cos, sin float64) float64 {
	return kickRotate(z, p, gradient, kick, cos, sin)
}

func kickRotateGo(z, p, gradient []float64, kick, cos, sin float64) (sum float64) {
	p, gradient = p[:len(z)], gradient[:len(z)]
	for i, position := range z {
		momentum := p[i] + kick*(gradient[i]+position)
		z[i] = cos*position + sin*momentum
		momentum = cos*momentum - sin*position
		p[i] = momentum
		sum += momentum * momentum
	}
	return sum
}
