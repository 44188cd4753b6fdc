package sv

import (
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/num/vec"
)

func (e *equations) Moments(theta []float64, _ int, at framework.Batch, mean, sd []float64) {
	vec.Exp(sd, 0.5, at.State[0])
	if e.spec.Mean.Value == nil {
		clear(mean)
		return
	}
	e.set(theta)
	for i := range mean {
		mean[i] = e.mean(at, i)
	}
}
