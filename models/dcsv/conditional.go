package dcsv

import (
	"slices"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/num/vec"
	"github.com/svfit/svfit/models/internal/logvariance"
)

// conditionals adds the density's form in each parameter. Given the path, the three
// coordinates' parameters are independent of each other and of the data.
type conditionals struct {
	forms logvariance.Forms
	steps []float64
}

func (c *conditionals) Conditional(theta []float64, parameter int, data framework.Data, path []float64) framework.Form {
	n, j := data.Len(), parameter/logvariance.Parameters
	x := path[j*n : (j+1)*n]
	if j < len(data.Series) {
		return c.forms.Of(ofSeries(theta, j), parameter%logvariance.Parameters, x, 0, nil)
	}
	// The law of q₁ does not involve σ_q.
	c.steps = slices.Grow(c.steps[:0], n-1)[:n-1]
	vec.Combine(c.steps, 1, x[1:], -1, x)
	return framework.Form{Count: float64(n - 1), Squares: vec.Dot(c.steps, c.steps), Exact: true}
}
