package garch

import "github.com/svfit/svfit/internal/infer/limits"

// Limits lists the weights that must not be negative, but are no single parameter.
func (l *likelihood) Limits() (all []limits.Limit) {
	alphas, betas, gammas := l.counts()
	size := 1 + alphas + betas + gammas + len(l.Errors.Parameters)
	if l.Form == IGARCH {
		weights := make([]float64, size)
		for i := range alphas + betas {
			weights[1+i] = -1
		}
		return []limits.Limit{{Name: lagName("beta", betas, l.garchOrder), Offset: 1, Weights: weights}}
	}
	for i := 0; l.Form == GJR && i < gammas; i++ {
		weights := make([]float64, size)
		weights[1+i], weights[1+alphas+betas+i] = 1, 1
		all = append(all, limits.Limit{Name: lagName("alpha", i, alphas) + " + " + lagName("gamma", i, gammas), Weights: weights})
	}
	return all
}
