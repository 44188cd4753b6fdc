package numeric

import "slices"

// Reach returns the length of which the step of a finite difference at x should be a
// small share: the scale on which the function bends, or the distance to a or b if that
// is less. Those are the ends of x's range, which no step may pass.
func Reach(a, b, x, scale float64) float64 { return min(scale, x-a, b-x) }

// Beside returns the two points of a central difference in coordinate i of x.
func Beside(x []float64, i int, step float64) (down, up []float64) {
	down, up = slices.Clone(x), slices.Clone(x)
	down[i] -= step
	up[i] += step
	return down, up
}
