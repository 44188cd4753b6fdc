package forecast

import (
	"cmp"
	"context"
	"math"

	"gonum.org/v1/gonum/mathext"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/guard"
)

// A batch is the paths from and up to to, which share their parameters.
type batch struct {
	theta    []float64
	from, to int
}

// A section is the paths from and up to to, with what one goroutine needs to move them.
// Sections have their own random streams, filters and stretches of the chains, so they
// are independent but for the draws at their ends.
type section struct {
	index, from, to int
	batches         []batch
	equations       framework.Equations
	// moments is nil unless the model has that interface.
	moments framework.LocationScale
	rng     *framework.Rand
	// pathColumns is the part of the fan's that focus last chose.
	pathColumns
}

// A fan moves all its paths forward together, a date at a time, and keeps the
// latest date alone. What it gives does not depend on the number of cores.
type fan struct {
	origin Origin
	// model is the origin's in state-space form.
	model    framework.Model
	sections []*section
	// paths may be a little more than was asked for. draws is 0 for one point.
	paths, draws int
	pathColumns
	// even replaces the shocks' random numbers by a sequence of low discrepancy, which
	// serves for one step only.
	even bool
}

// eachSection calls do for all sections, several at once. A model's panic or failure is
// an error.
func (s *fan) eachSection(ctx context.Context, do func(*section) error) error {
	err := guard.Each(len(s.sections), "model "+s.model.Name, func(g int) error {
		if err := ctx.Err(); err != nil {
			return err
		}
		err := do(s.sections[g])
		return cmp.Or(guard.Err(s.sections[g].equations), err)
	}, nil)
	return cmp.Or(ctx.Err(), err)
}

// eachBatch is eachSection for every batch in turn, with the section focused on it.
func (s *fan) eachBatch(ctx context.Context, do func(*section, batch) error) error {
	return s.eachSection(ctx, func(c *section) error {
		for _, b := range c.batches {
			if err := ctx.Err(); err != nil {
				return err
			}
			c.focus(&s.pathColumns, b.from, b.to)
			if err := do(c, b); err != nil {
				return err
			}
		}
		return nil
	})
}

// step moves every path to the next date: it draws the state from next, then the returns,
// and finds next again. It then calls visit, as eachBatch would.
// A path that overflows holds NaN or an infinity.
func (s *fan) step(ctx context.Context, visit func(*section, batch) error) error {
	if err := s.eachSection(ctx, func(c *section) error {
		c.focus(&s.pathColumns, c.from, c.to)
		c.Move(func(shocks [][]float64) { c.drawShocks(shocks, s.even) })
		return nil
	}); err != nil {
		return err
	}
	return s.eachBatch(ctx, func(c *section, b batch) error {
		at := c.At
		if c.moments != nil {
			for j := range c.mean {
				c.moments.Moments(b.theta, j, at, c.mean[j], c.sd[j])
			}
		}
		if !s.even {
			c.equations.Draw(b.theta, at, c.rng)
			if c.moments != nil {
				at.Series = c.cutOff()
			}
			c.equations.Evaluate(b.theta, at, c.Next)
		}
		return visit(c, b)
	})
}

func (c *section) drawShocks(shocks [][]float64, even bool) {
	if !even {
		for _, column := range shocks {
			c.rng.Normals(column)
		}
		return
	}
	// Steps of the golden ratio spread any run of paths evenly.
	for i := range shocks[0] {
		_, u := math.Modf((float64(c.from+i) + 0.5) * (math.Phi - 1))
		shocks[0][i] = mathext.NormalQuantile(u)
	}
}
