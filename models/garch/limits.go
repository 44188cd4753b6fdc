package garch

import "github.com/svfit/svfit/framework"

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
