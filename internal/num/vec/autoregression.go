package vec

// An Autoregression is the law of a log variance given the one before it:
//
//	next ~ N(Intercept + Slope·h + Leverage·ε, 1/(Precision + seen·SeenPrecision))
//
// where ε = y·exp(−h/2), and seen is 1 if y is observed, else 0 with ε = 0.
// Its methods also carry the term −seen·h/2 of the observation's density, which
// saves a pass over the path.
type Autoregression struct {
	Intercept, Slope, Leverage float64
	Precision, SeenPrecision   float64
}

// LogDensity returns −½ Σ (precision·residual² + seen·h).
func (a *Autoregression) LogDensity(h, next, eps, seen []float64) float64 {
	return -logDensity(a, h, next, eps, seen) / 2
}

func logDensityGo(a *Autoregression, h, next, eps, seen []float64) (sum float64) {
	n := len(h)
	next, eps, seen = next[:n], eps[:n], seen[:n]
	for i, v := range h {
		r := next[i] - a.Intercept - a.Slope*v - a.Leverage*eps[i]
		sum += (a.Precision+seen[i]*a.SeenPrecision)*r*r + seen[i]*v
	}
	return sum
}

// AddGradient returns LogDensity and adds its gradient to gradient, for a path
// in which next[i] is h[i+1]. The last of next has no entry.
func (a *Autoregression) AddGradient(gradient, h, next, eps, seen []float64) float64 {
	return -addGradient(a, gradient, h, next, eps, seen) / 2
}

func addGradientGo(a *Autoregression, gradient, h, next, eps, seen []float64) (sum float64) {
	n := len(gradient)
	h, next, eps, seen = h[:n], next[:n], eps[:n], seen[:n]
	previous := 0.0
	for i := range gradient {
		shock := a.Leverage * eps[i]
		r := next[i] - a.Intercept - a.Slope*h[i] - shock
		pull := (a.Precision + seen[i]*a.SeenPrecision) * r
		sum += pull*r + seen[i]*h[i]
		gradient[i] += (a.Slope-shock/2)*pull - previous - seen[i]/2
		previous = pull
	}
	return sum
}

// AddMetric adds the Gauss-Newton curvature of LogDensity to diagonal, and
// stores in off[i] the entry that joins i and i+1.
func (a *Autoregression) AddMetric(diagonal, off, eps, seen []float64) {
	addMetric(a, diagonal, off, eps, seen)
}

func addMetricGo(a *Autoregression, diagonal, off, eps, seen []float64) {
	n := len(diagonal)
	off, eps, seen = off[:n], eps[:n], seen[:n]
	previous := 0.0
	for i := range diagonal {
		precision := a.Precision + seen[i]*a.SeenPrecision
		slope := a.Slope - a.Leverage*eps[i]/2
		diagonal[i] += slope*slope*precision + previous
		off[i] = -slope * precision
		previous = precision
	}
}
