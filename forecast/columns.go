package forecast

import (
	"math"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/num/columns"
)

// widestError is where a standardised return is cut off before it moves the state.
// With leverage and t errors, E exp(h) would otherwise not exist.
const widestError = 30

// pathColumns describes some paths on their latest date. No removed mean is added back to
// the returns in At.
type pathColumns struct {
	*framework.Stepper
	// mean and sd are those of each series given the state. They are empty unless the
	// model has framework.LocationScale.
	mean, sd [][]float64
	// cut is At.Series with ε cut off.
	cut [][]float64
}

func newColumns(m framework.Model, n int, moments bool) pathColumns {
	c := pathColumns{Stepper: framework.NewStepper(m, n)}
	if k := len(m.Series); moments {
		c.mean, c.sd, c.cut = columns.New(k, n), columns.New(k, n), columns.New(k, n)
	}
	return c
}

// observe gives every path the origin's last row.
func (c *pathColumns) observe(o Origin) { c.Observe(o.Data, o.Data.Len()-1) }

// focus points c at some of all's paths.
func (c *pathColumns) focus(all *pathColumns, from, to int) {
	columns.View(c.At.State, all.At.State, from, to)
	columns.View(c.At.Series, all.At.Series, from, to)
	columns.View(c.At.Covariates, all.At.Covariates, from, to)
	c.Next.LogDensity = all.Next.LogDensity[from:to]
	columns.View(c.Next.Mean, all.Next.Mean, from, to)
	columns.View(c.Next.Covariance, all.Next.Covariance, from, to)
	columns.View(c.Shocks, all.Shocks, from, to)
	columns.View(c.mean, all.mean, from, to)
	columns.View(c.sd, all.sd, from, to)
	columns.View(c.cut, all.cut, from, to)
}

func (c *pathColumns) cutOff() [][]float64 {
	for j, column := range c.At.Series {
		mean, sd, cut := c.mean[j], c.sd[j], c.cut[j]
		for i, y := range column {
			if reach := widestError * sd[i]; math.Abs(y-mean[i]) > reach {
				y = mean[i] + math.Copysign(reach, y-mean[i])
			}
			cut[i] = y
		}
	}
	return c.cut
}
