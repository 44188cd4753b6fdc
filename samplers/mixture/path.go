package mixture

import (
	"github.com/svfit/svfit/internal/num/vec"
)

// movePath proposes a whole path from its Gaussian law given the indicators, and
// returns the chance that it was accepted.
func (k *kernel) movePath() float64 {
	mu, phi, sigma := k.theta[k.form.Level], k.theta[k.form.Persistence], k.theta[k.form.Shock]
	o, diagonal, last := k.observations, k.metric.Diagonal[0], len(k.candidate)-1

	// The prior precision of h − μ has 1 + φ² on its diagonal, less φ² at each
	// end, and −φ beside it, all over σ².
	precision := 1 / (sigma * sigma)
	vec.Affine(diagonal, 1, o.precision, (1+phi*phi)*precision)
	diagonal[0] -= phi * phi * precision
	diagonal[last] -= phi * phi * precision
	vec.Fill(k.metric.Off[0], -phi*precision)
	if _, ok := k.factor.Factorize(k.metric); !ok {
		return 0
	}

	// h − μ = L⁻ᵀ(L⁻¹g + z), where g is the gradient at h = μ.
	vec.Combine(k.candidate, 1, o.linear, -mu, o.precision)
	k.factor.Solve(k.scratch, k.candidate)
	k.chain.Rand.Normals(k.candidate)
	vec.Combine(k.scratch, 1, k.scratch, 1, k.candidate)
	k.factor.SolveTranspose(k.candidate, k.scratch)
	vec.Affine(k.candidate, 1, k.candidate, mu)
	_, probability := k.correct(0)
	return probability
}

// correct decides on the candidate path, and moves the chain there if it is
// accepted. logRatio is the move's acceptance ratio in the approximate model.
func (k *kernel) correct(logRatio float64) (accepted bool, probability float64) {
	logWeight := k.logWeight
	if k.exact {
		logWeight = k.observations.logWeight(k.candidate)
		logRatio += logWeight - k.logWeight
	}
	if accepted, probability = k.chain.Rand.Accept(logRatio); accepted {
		k.chain.State.Path, k.candidate = k.candidate, k.chain.State.Path
		k.logWeight = logWeight
	}
	return accepted, probability
}
