package vec

// AddBell sets dst = sum + exp(logHeight − sharpness·(x − centre)²).
func AddBell(dst, sum, x []float64, logHeight, sharpness, centre float64) {
	addBell(dst, sum, x, logHeight, sharpness, centre)
}

func addBellGo(dst, sum, x []float64, logHeight, sharpness, centre float64) {
	sum = sum[:len(dst)]
	for i, v := range x[:len(dst)] {
		if t := logHeight - sharpness*(v-centre)*(v-centre); t*t < expLimit*expLimit {
			dst[i] = sum[i] + scaledExp(t, expRounder)
		} else {
			dst[i] = sum[i] + extremeExp(t)
		}
	}
}

// SetBelow sets first = a and second = b wherever x < bound, and leaves them
// alone elsewhere.
func SetBelow(first, second, x, bound []float64, a, b float64) {
	setBelow(first, second, x, bound, a, b)
}

func setBelowGo(first, second, x, bound []float64, a, b float64) {
	second, bound = second[:len(first)], bound[:len(first)]
	for i, v := range x[:len(first)] {
		if v < bound[i] {
			first[i], second[i] = a, b
		}
	}
}
