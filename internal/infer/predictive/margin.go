// Package predictive gives the law of an observation whose state has a given weighted
// cloud as its law: its tails, moments, value at risk and expected shortfall.
//
// For a model with framework.LocationScale, that is a mixture of one standardised law,
// which is tabulated once. For any other the mixture's density is integrated anew.
//
// That is a Margin's work, at one point of the parameters. Over many points, or over
// simulated paths, the law is a Mixture.
package predictive

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/guard"
	"github.com/svfit/svfit/internal/infer/cloud"
	"github.com/svfit/svfit/internal/num/columns"
	"github.com/svfit/svfit/internal/num/vec"
)

// A Margin is one series of a model, taken alone, at fixed parameters. Its methods take
// the law of the state, and a value for each of the model's covariates. It serves one
// goroutine.
type Margin struct {
	model     framework.Model
	equations framework.Equations
	theta     []float64
	series    int

	// moments is nil unless the model has that interface. mixture then keeps its table.
	moments framework.LocationScale
	mixture Law

	batch framework.Batch
	// These are room for a quadrature.
	logDensity, spare, nodes, logWeights []float64
	picked                               cloud.Cloud
}

// NewMargin takes a model in state-space form, an evaluator of its equations, and an
// index in its Series.
func NewMargin(m framework.Model, equations framework.Equations, theta []float64, series int) *Margin {
	moments, _ := equations.(framework.LocationScale)
	return &Margin{
		model: m, equations: equations, theta: slices.Clone(theta), series: series, moments: moments,
		batch: framework.Batch{State: columns.New(len(m.States), 0), Series: columns.New(len(m.Series), 0), Covariates: columns.New(len(m.Covariates), 0)},
	}
}

// HasMoments reports whether a model has Equations that are a framework.LocationScale. Its
// panic is an error.
func HasMoments(m framework.Model) (ok bool, err error) {
	defer guard.Recover(&err, "model "+m.Name)
	if m.Equations != nil {
		_, ok = m.Equations().(framework.LocationScale)
	}
	return ok, nil
}

// Tabulated reports whether LogTail is cheap. If not, it evaluates the model's density
// at about 40 values for each point of the cloud.
func (g *Margin) Tabulated() bool { return g.moments != nil }

// Law returns the observation's law, which shares nothing that a later call changes.
func (g *Margin) Law(ctx context.Context, c cloud.Cloud, covariates []float64) (*Law, error) {
	if g.moments == nil {
		l, err := g.tabulateMixture(ctx, c, covariates)
		return l, g.explain(ctx, err)
	}
	if err := g.mix(ctx, c, covariates); err != nil {
		return nil, g.explain(ctx, err)
	}
	l := &g.mixture
	if mean, variance := l.table.moments(); !(math.Abs(mean) < 2*mostLost && math.Abs(variance-1) < 4*mostLost) {
		return nil, g.explain(ctx, fmt.Errorf("its errors have mean %.3g and variance %.3g, not 0 and 1: standardise the error law", mean, variance))
	}
	return &Law{weights: slices.Clone(l.weights), location: slices.Clone(l.location), scale: slices.Clone(l.scale), table: l.table, zVariance: 1}, nil
}

// Side returns the tail in which y lies, as seen from the middle of its law.
func (g *Margin) Side(c cloud.Cloud, covariates []float64, y float64) Tail {
	var centre float64
	if g.moments == nil {
		centre, _ = g.probe(c, covariates)
	} else {
		// The heaviest point's mean is near enough, since either tail will do there.
		g.locate(heaviest(c), covariates)
		centre = g.mixture.location[0]
	}
	return TailOf(y > centre)
}

// LogTail is Law's, with less work. The tail should be the one that Side gives.
func (g *Margin) LogTail(ctx context.Context, c cloud.Cloud, covariates []float64, y float64, tail Tail) (logTail float64, err error) {
	if g.moments == nil {
		logTail, err = g.integrateTail(ctx, c, covariates, y, tail)
	} else if err = g.mix(ctx, c, covariates); err == nil {
		logTail = g.mixture.LogTail(y, tail)
	}
	if err == nil && math.IsNaN(logTail) {
		err = fmt.Errorf("the model gave NaN: check its equations at these parameters")
	}
	return min(logTail, 0), g.explain(ctx, err)
}

// LogDensities returns the log density of y at each point of the cloud. The result
// holds until the next call.
func (g *Margin) LogDensities(c cloud.Cloud, covariates []float64, y float64) []float64 {
	return g.evaluate(c, covariates, []float64{y})
}

func (g *Margin) explain(ctx context.Context, err error) error {
	if err := guard.Err(g.equations); err != nil {
		return err
	}
	if err == nil || ctx.Err() != nil {
		return ctx.Err()
	}
	return fmt.Errorf("cannot find the law of %s under model %s: %w", g.model.Series[g.series], g.model.Name, err)
}

// load fills the batch with copies of the cloud's points, and no observation.
func (g *Margin) load(c cloud.Cloud, covariates []float64, copies int) framework.Batch {
	n, b := len(c.Weights), g.batch
	columns.ResizeAll(n*copies, b.State, b.Series, b.Covariates)
	for j := range b.State {
		for k := range copies {
			copy(b.State[j][k*n:], c.State[j])
		}
	}
	for _, column := range b.Series {
		vec.Fill(column, math.NaN())
	}
	columns.Fill(b.Covariates, covariates)
	return b
}

// evaluate returns the log density of each y at every point, one y after another.
func (g *Margin) evaluate(c cloud.Cloud, covariates, ys []float64) []float64 {
	n, at := len(c.Weights), g.load(c, covariates, len(ys))
	for k, y := range ys {
		vec.Fill(at.Series[g.series][k*n:(k+1)*n], y)
	}
	columns.Resize(at.Len(), &g.logDensity)
	g.equations.Evaluate(g.theta, at, framework.Terms{LogDensity: g.logDensity})
	if math.IsNaN(vec.Sum(g.logDensity)) {
		for i, l := range g.logDensity {
			// Outside the series' support a model may give NaN.
			if math.IsNaN(l) {
				g.logDensity[i] = math.Inf(-1)
			}
		}
	}
	return g.logDensity
}

// locate gives the mixture a component for each point.
func (g *Margin) locate(c cloud.Cloud, covariates []float64) {
	l := &g.mixture
	l.weights = c.Weights
	columns.Resize(len(c.Weights), &l.location, &l.scale)
	g.moments.Moments(g.theta, g.series, g.load(c, covariates, 1), l.location, l.scale)
}

// mix is locate, and on its first call tabulates the standardised law.
func (g *Margin) mix(ctx context.Context, c cloud.Cloud, covariates []float64) (err error) {
	if l := &g.mixture; l.table == nil {
		point := heaviest(c)
		g.locate(point, covariates)
		if l.table, err = g.tabulate(ctx, point, covariates, l.location[0], l.scale[0]); err != nil {
			return err
		}
	}
	g.locate(c, covariates)
	return nil
}

var certain = []float64{1}

// heaviest returns the cloud's heaviest point as a cloud of its own.
func heaviest(c cloud.Cloud) cloud.Cloud {
	best := floats.MaxIdx(c.Weights)
	return cloud.Cloud{State: columns.Part(c.State, best, best+1), Weights: certain}
}
