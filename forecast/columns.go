package forecast

import (
	"math"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/num/banded"
	"github.com/svfit/svfit/internal/num/columns"
	"github.com/svfit/svfit/internal/num/vec"
)

// widestError is where a standardised return is cut off before it moves the state.
// With leverage and t errors, E exp(h) would otherwise not exist.
const widestError = 30

// pathColumns describes some paths on their latest date. Each has an entry for each path.
type pathColumns struct {
	// at holds the state, the returns drawn there (no removed mean is added back) and
	// the covariates.
	at framework.Batch
	// shock is the standard normal noise that led to the state.
	shock [][]float64
	// mean and sd are those of each series given the state. They are empty unless the
	// model has framework.LocationScale.
	mean, sd [][]float64
	// next is the law of the next state, given the state and the returns.
	next framework.Terms
	// cut is at.Series with ε cut off.
	cut [][]float64
}

func newColumns(m framework.Model, n int, moments bool) pathColumns {
	d, k := len(m.States), len(m.Series)
	c := pathColumns{
		at:    framework.Batch{State: columns.New(d, n), Series: columns.New(k, n), Covariates: columns.New(len(m.Covariates), n)},
		next:  framework.Terms{LogDensity: make([]float64, n), Mean: columns.New(d, n), Covariance: columns.New(banded.Triangle(d), n)},
		shock: columns.New(d, n),
	}
	if moments {
		c.mean, c.sd, c.cut = columns.New(k, n), columns.New(k, n), columns.New(k, n)
	}
	return c
}

// observe gives every path the origin's last row.
func (c *pathColumns) observe(o Origin) {
	last := o.Data.Len() - 1
	for j, column := range c.at.Series {
		vec.Fill(column, o.Data.Series[j][last])
	}
	for j, column := range c.at.Covariates {
		vec.Fill(column, o.Data.Covariates[j][last])
	}
}

// focus points c at some of all's paths.
func (c *pathColumns) focus(all *pathColumns, from, to int) {
	columns.View(c.at.State, all.at.State, from, to)
	columns.View(c.at.Series, all.at.Series, from, to)
	columns.View(c.at.Covariates, all.at.Covariates, from, to)
	columns.View(c.shock, all.shock, from, to)
	columns.View(c.mean, all.mean, from, to)
	columns.View(c.sd, all.sd, from, to)
	columns.View(c.cut, all.cut, from, to)
	columns.View(c.next.Mean, all.next.Mean, from, to)
	columns.View(c.next.Covariance, all.next.Covariance, from, to)
	c.next.LogDensity = all.next.LogDensity[from:to]
}

func (c *pathColumns) cutOff() [][]float64 {
	for j, column := range c.at.Series {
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
