package vec

import "math"

// Range returns the least and the greatest x that is not NaN. If there is none, they
// are +Inf and −Inf.
func Range(x []float64) (least, greatest float64) { return extremes(x) }

func extremesGo(x []float64) (least, greatest float64) {
	least, greatest = math.Inf(1), math.Inf(-1)
	for _, v := range x {
		if v < least {
			least = v
		}
		if v > greatest {
			greatest = v
		}
	}
	return least, greatest
}

// Hull returns the least centre − scale·radius and the greatest centre + scale·radius,
// leaving out NaN as Range does.
func Hull(centre, radius []float64, scale float64) (lower, upper float64) {
	return hull(centre, radius, scale)
}

func hullGo(centre, radius []float64, scale float64) (lower, upper float64) {
	lower, upper, radius = math.Inf(1), math.Inf(-1), radius[:len(centre)]
	for i, c := range centre {
		r := scale * radius[i]
		if c-r < lower {
			lower = c - r
		}
		if c+r > upper {
			upper = c + r
		}
	}
	return lower, upper
}

// Share sets dst = part/whole where part < whole, and 1 elsewhere.
func Share(dst, part, whole []float64) { share(dst, part, whole) }

func shareGo(dst, part, whole []float64) {
	whole = whole[:len(dst)]
	for i, v := range part[:len(dst)] {
		if w := whole[i]; v < w {
			dst[i] = v / w
		} else {
			dst[i] = 1
		}
	}
}

// BellRadii sets dst to the distance from its centre at which the log of a Gaussian bell
// falls from logHeight to floor, or by 1 if that is further. It is NaN where logHeight
// is below cutoff.
func BellRadii(dst, logHeight, variance []float64, floor, cutoff float64) {
	bellRadii(dst, logHeight, variance, floor, cutoff)
}

func bellRadiiGo(dst, logHeight, variance []float64, floor, cutoff float64) {
	variance = variance[:len(dst)]
	for i, h := range logHeight[:len(dst)] {
		fall := h - floor
		if fall < 1 {
			fall = 1
		}
		if h < cutoff {
			fall = math.NaN()
		}
		dst[i] = math.Sqrt(2 * fall * variance[i])
	}
}

// BellSteps is the number of terms that StepBellsUp and StepBellsDown take of each bell.
const BellSteps = 4

// StepBellsUp adds terms of many Gaussian bells to a lattice. Bell i's first term is
// term[i]. Each later one is the one before times ratio[i], which is then itself multiplied
// by decay[i]. Term k is added to sum[i+k], and times mark[i] to marked[i+k], as far as
// i+k < len(term). The call leaves term and ratio ready for the next. No slices may overlap.
func StepBellsUp(term, ratio, decay, mark, sum, marked []float64) {
	stepBellsUp(term, ratio, decay, mark, sum, marked)
}

// StepBellsDown is StepBellsUp with term k added at i + BellSteps − 1 − k.
func StepBellsDown(term, ratio, decay, mark, sum, marked []float64) {
	stepBellsDown(term, ratio, decay, mark, sum, marked)
}

func stepBellsUpGo(term, ratio, decay, mark, sum, marked []float64) {
	ratio, decay, mark, sum, marked = ratio[:len(term)], decay[:len(term)], mark[:len(term)], sum[:len(term)], marked[:len(term)]
	// What is owed to the next three nodes.
	var s1, s2, s3, m1, m2, m3 float64
	for i, t := range term {
		r, d, m := ratio[i], decay[i], mark[i]
		sum[i], marked[i] = sum[i]+(t+s1), marked[i]+(m*t+m1)
		t, r = t*r, r*d
		s1, m1 = t+s2, m*t+m2
		t, r = t*r, r*d
		s2, m2 = t+s3, m*t+m3
		t, r = t*r, r*d
		s3, m3 = t, m*t
		term[i], ratio[i] = t*r, r*d
	}
}

func stepBellsDownGo(term, ratio, decay, mark, sum, marked []float64) {
	ratio, decay, mark, sum, marked = ratio[:len(term)], decay[:len(term)], mark[:len(term)], sum[:len(term)], marked[:len(term)]
	var s1, s2, s3, m1, m2, m3 float64
	for i, t0 := range term {
		r, d, m := ratio[i], decay[i], mark[i]
		t1, r := t0*r, r*d
		t2, r := t1*r, r*d
		t3, r := t2*r, r*d
		term[i], ratio[i] = t3*r, r*d
		sum[i], marked[i] = sum[i]+(t3+s1), marked[i]+(m*t3+m1)
		s1, m1 = t2+s2, m*t2+m2
		s2, m2 = t1+s3, m*t1+m3
		s3, m3 = t0, m*t0
	}
}
