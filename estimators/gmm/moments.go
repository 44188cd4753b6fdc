package gmm

import (
	"fmt"
	"math"

	"github.com/svfit/svfit/estimators/internal/factored"
	"github.com/svfit/svfit/internal/num/numeric"
	"github.com/svfit/svfit/internal/num/vec"
)

// powers are those of |y| whose means are matched. They are low, so that their
// sample means have a variance under any error law that has one.
var powers = []float64{0.5, 1}

// A band is the lags from first to last, over which a covariance is averaged.
type band struct{ first, last int }

// bands returns 1–2, 3–8, 9–32, … up to lags. Neighbouring lags say nearly the same
// thing, and each moment to spare adds bias, through the weight matrix's correlation
// with the moments.
func bands(lags int) (all []band) {
	for first, last := 1, 2; first <= lags; first, last = last+1, 4*last {
		all = append(all, band{first, min(last, lags)})
	}
	return all
}

// moments holds, in this order, the means of the powers of |y|, Cov(|yₜ|, |yₜ₋ₖ|)
// for each band, and with leverage Cov(|yₜ|, yₜ₋ₖ) for each band.
type moments struct {
	form  factored.Form
	bands []band
	// logUnit is the log of the mean |y|, by which the returns are divided.
	logUnit float64
	sample  []float64
	// influence has a column for each moment, of what each date adds to its error.
	influence [][]float64
}

func newMoments(form factored.Form, returns []float64, lags int) (*moments, error) {
	n := len(returns)
	m := &moments{form: form, bands: bands(lags)}
	size, signed := make([]float64, n), make([]float64, n)
	for t, y := range returns {
		size[t] = math.Abs(y)
	}
	unit, observed := numeric.Mean(size)
	if least := datesPerLag*lags + leastDates; observed < least || unit == 0 {
		return nil, fmt.Errorf("gmm with lags = %d needs at least %d observed returns, not all 0, and there are %d: lower lags, or choose ml", lags, least, observed)
	}
	m.logUnit = math.Log(unit)
	for _, p := range powers {
		column := make([]float64, n)
		for t, v := range size {
			column[t] = math.Pow(v/unit, p)
		}
		mean, _ := centre(column)
		m.sample, m.influence = append(m.sample, mean), append(m.influence, column)
	}
	vec.Affine(size, 1/unit, size, -1)
	vec.Affine(signed, 1/unit, returns, 0)
	earlier := [][]float64{size}
	if form.Leverage >= 0 {
		earlier = append(earlier, signed)
	}
	for _, before := range earlier {
		for _, b := range m.bands {
			if err := m.addBand(size, before, b); err != nil {
				return nil, err
			}
		}
	}
	return m, nil
}

// The shortest series that is fitted.
const (
	leastDates  = 40
	datesPerLag = 2
)

// centre returns the mean of a column over the dates where it is not NaN, and turns
// the column into its influence. ok is false if there is no such date.
func centre(column []float64) (mean float64, ok bool) {
	mean, count := numeric.Mean(column)
	for t, v := range column {
		if column[t] = (v - mean) / float64(count); math.IsNaN(v) {
			column[t] = 0
		}
	}
	return mean, count > 0
}

// addBand appends the average over a band of the mean of nowₜ·beforeₜ₋ₖ, each lag
// having the pairs that are observed.
func (m *moments) addBand(now, before []float64, b band) error {
	n, share := len(now), 1/float64(b.last-b.first+1)
	mean, influence, products := 0.0, make([]float64, n), make([]float64, n)
	for k := b.first; k <= b.last; k++ {
		vec.Mul(products[k:], now[k:], before[:n-k])
		covariance, ok := centre(products[k:])
		if !ok {
			return fmt.Errorf("no two observed returns are %d dates apart, so gmm has no autocovariance there: lower lags, or choose ml", k)
		}
		mean += share * covariance
		vec.Combine(influence[k:], 1, influence[k:], share, products[k:])
	}
	m.sample, m.influence = append(m.sample, mean), append(m.influence, influence)
	return nil
}

// gaps writes the model's moments less the sample's. With h ~ N(μ, s²), M = E|y|,
// and a = σρφᵏ⁻¹/2 the weight of εₜ₋ₖ in hₜ/2,
//
//	E|y|ᵖ        = exp(pμ/2 + p²s²/8)·E|ε|ᵖ
//	E|yₜ|·|yₜ₋ₖ| = M²·exp(s²φᵏ/4)·E|ε + a|/E|ε|
//	E|yₜ|·yₜ₋ₖ   = M²·exp(s²φᵏ/4)·a/E|ε|
//
// since a is 0 unless ε is normal, and then exp(aε) tilts its law to N(a, 1).
func (m *moments) gaps(theta, gaps []float64) {
	mu, phi, variance := m.form.Dynamics(theta)
	absolute := func(p float64) float64 {
		logMoment, _, _ := m.form.LogMoment(theta, p)
		return math.Exp(p*(mu/2-m.logUnit) + p*p*variance/8 + logMoment)
	}
	clear(gaps)
	for i, p := range powers {
		gaps[i] = absolute(p)
	}
	mean, decay := absolute(1), 1.0
	for i, b := range m.bands {
		weight := mean * mean / float64(b.last-b.first+1)
		for k := b.first; k <= b.last; k++ {
			a := m.form.Feedback(theta) * decay / 2
			decay *= phi
			growth, tilt := math.Exp(variance*decay/4), 1.0
			if m.form.Leverage >= 0 {
				relative := a * math.Sqrt(math.Pi/2)
				tilt = math.Exp(-a*a/2) + relative*math.Erf(a/math.Sqrt2)
				gaps[len(powers)+len(m.bands)+i] += weight * growth * relative
			}
			gaps[len(powers)+i] += weight * (growth*tilt - 1)
		}
	}
	vec.Combine(gaps, 1, gaps, -1, m.sample)
}
