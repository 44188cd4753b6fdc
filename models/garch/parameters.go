package garch

import (
	"cmp"
	"fmt"
	"math"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/num/numeric"
)

// parameters lists those of the recursion. None but omega has units.
func (m member) parameters() []framework.Parameter {
	omega := framework.Parameter{Name: "omega", Summary: "intercept of the variance", Support: framework.Above(0), Prior: fmt.Sprintf("half_cauchy(%v)", m.scale())}
	alpha := framework.Parameter{Name: "alpha", Summary: "weight of the squared return", Support: framework.Above(0), Prior: "exponential(2)"}
	beta := framework.Parameter{Name: "beta", Summary: "weight of the variance", Support: framework.Between(0, 1), Prior: "uniform(0, 1)"}
	gamma := framework.Parameter{Name: "gamma", Summary: "further weight of a negative return's square", Support: framework.Real(), Prior: "normal(0, 0.5)"}
	switch m.Form {
	case IGARCH:
		alpha.Support, alpha.Prior = beta.Support, beta.Prior
	case EGARCH:
		// A change of units adds a multiple of 1 − Σβ to ω. The prior is too wide to
		// notice, and with β on the real line the ridge between the two is straight, so
		// that a method which learns a covariance does not notice either.
		omega = framework.Parameter{Name: "omega", Summary: "intercept of the log variance", Support: framework.Real(), Prior: "normal(0, 100)"}
		alpha = framework.Parameter{Name: "alpha", Summary: "weight of the size of ε", Support: framework.Real(), Prior: "normal(0, 0.5)"}
		beta = framework.Parameter{Name: "beta", Summary: "weight of the log variance", Support: framework.Real(),
			Prior: fmt.Sprintf("normal(%.3g, 0.5)", 0.9/float64(max(m.garchOrder, 1)))}
		gamma.Summary = "weight of ε with its sign"
	}
	parameters := []framework.Parameter{omega}
	add := func(p framework.Parameter, count, order int) {
		for i := range count {
			lagged := p
			lagged.Name, lagged.Summary = lagName(p.Name, i, order), fmt.Sprintf("%s at lag %d", p.Summary, i+1)
			parameters = append(parameters, lagged)
		}
	}
	alphas, betas, gammas := m.counts()
	add(alpha, alphas, m.archOrder)
	add(beta, betas, m.garchOrder)
	add(gamma, gammas, m.archOrder)
	return parameters
}

// limits lists the weights that must not be negative, but are no single parameter.
func (m member) limits() (all []framework.Limit) {
	alphas, betas, gammas := m.counts()
	size := 1 + alphas + betas + gammas + len(m.Errors.Parameters)
	if m.Form == IGARCH {
		weights := make([]float64, size)
		for i := range alphas + betas {
			weights[1+i] = -1
		}
		return []framework.Limit{{Name: lagName("beta", betas, m.garchOrder), Offset: 1, Weights: weights}}
	}
	for i := 0; m.Form == GJR && i < gammas; i++ {
		weights := make([]float64, size)
		weights[1+i], weights[1+alphas+betas+i] = 1, 1
		all = append(all, framework.Limit{Name: lagName("alpha", i, alphas) + " + " + lagName("gamma", i, gammas), Weights: weights})
	}
	return all
}

// lagName names coefficient i, counted from 0, of those of an order.
func lagName(name string, i, order int) string {
	if order == 1 {
		return name
	}
	return fmt.Sprintf("%s_%d", name, i+1)
}

// counts returns how many of each coefficient are parameters.
func (m member) counts() (alphas, betas, gammas int) {
	switch m.Form {
	case IGARCH:
		return m.archOrder, m.garchOrder - 1, 0
	case GJR, EGARCH:
		return m.archOrder, m.garchOrder, m.archOrder
	default:
		return m.archOrder, m.garchOrder, 0
	}
}

// split returns the parts of theta that follow omega.
func (m member) split(theta []float64) (alpha, beta, gamma, law []float64) {
	a, b, g := m.counts()
	rest := theta[1:]
	return rest[:a], rest[a : a+b], rest[a+b : a+b+g], rest[a+b+g:]
}

// guess shares typical weights among the lags, and gives omega the value at which the
// long-run variance is the data's.
func (m member) guess(data framework.Data, theta []float64) {
	alpha, beta, gamma, _ := m.split(theta)
	news, memory := 0.1, 0.85
	if m.garchOrder == 0 {
		news, memory = 0.3, 0
	}
	for i := range alpha {
		alpha[i] = news / float64(len(alpha))
		if m.Form == GJR {
			// A gamma that is fixed below 0 must leave α + γ positive.
			alpha[i] -= min(gamma[i], 0)
		}
	}
	square, _ := numeric.MeanSquare(data.Series[0])
	variance := cmp.Or(square, m.scale())
	if m.Form == EGARCH {
		// The betas stay as they came, so that omega suits any that are fixed.
		theta[0] = math.Log(variance)
		for _, b := range beta {
			theta[0] -= b * math.Log(variance)
		}
		return
	}
	for j := range beta {
		beta[j] = memory / float64(m.garchOrder)
	}
	theta[0] = (1 - news - memory) * variance
}
