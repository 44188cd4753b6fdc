package dcsv

import (
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/num/vec"
)

func (*equations) Moments(_ []float64, series int, at framework.Batch, mean, sd []float64) {
	clear(mean)
	vec.Exp(sd, 0.5, at.State[series])
}
