package predictive

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/infer/cloud"
	"github.com/svfit/svfit/internal/num/columns"
	"github.com/svfit/svfit/internal/num/vec"
)

// largestBatch keeps one call to the model short, and its message small.
const largestBatch = 1 << 15

// probe returns the median and half the interquartile range of a sample from the law.
// They only place a rule's nodes, and the sample's stream is always the same.
func (g *Margin) probe(c cloud.Cloud, covariates []float64) (centre, scale float64) {
	const size = 64
	g.picked.Thin(c, size)
	at := g.load(g.picked, covariates, 1)
	g.equations.Draw(g.theta, at, framework.NewRand(0, 0, "quadrature"))
	sample := at.Series[g.series]
	slices.Sort(sample)
	return sample[size/2], (sample[3*size/4] - sample[size/4]) / 2
}

// mixtureDensity replaces each y by the log of its density, averaged over the cloud.
func (g *Margin) mixtureDensity(ctx context.Context, c cloud.Cloud, covariates, ys []float64) error {
	n := len(c.Weights)
	columns.Resize(n, &g.spare)
	for part := range slices.Chunk(ys, max(largestBatch/n, 1)) {
		if err := ctx.Err(); err != nil {
			return err
		}
		logDensity := g.evaluate(c, covariates, part)
		if n == 1 {
			copy(part, logDensity)
			continue
		}
		for k := range part {
			part[k] = logMean(c.Weights, logDensity[k*n:(k+1)*n], g.spare)
		}
	}
	return nil
}

// tabulate returns the table of (Y − centre)/scale.
func (g *Margin) tabulate(ctx context.Context, c cloud.Cloud, covariates []float64, centre, scale float64) (*table, error) {
	if !(scale > 0 && math.Abs(centre)+scale < math.Inf(1)) {
		return nil, fmt.Errorf("it has a centre of %v and a spread of %v: check the parameters", centre, scale)
	}
	return newTable(func(z []float64) error {
		vec.Affine(z, scale, z, centre)
		err := g.mixtureDensity(ctx, c, covariates, z)
		vec.Affine(z, 1, z, math.Log(scale))
		return err
	})
}

// tabulateMixture returns a law with one component, which is the whole mixture.
func (g *Margin) tabulateMixture(ctx context.Context, c cloud.Cloud, covariates []float64) (*Law, error) {
	centre, scale := g.probe(c, covariates)
	// A table resolves a cusp at its centre, and if a return's density has one it is at 0.
	if math.Abs(centre) < scale {
		centre = 0
	}
	t, err := g.tabulate(ctx, c, covariates, centre, scale)
	if err != nil {
		return nil, err
	}
	l := &Law{weights: certain, location: []float64{centre}, scale: []float64{scale}, table: t}
	l.zMean, l.zVariance = t.moments()
	return l, nil
}

// integrateTail uses the trapezoid rule in u, where the distance beyond y is
// scale·exp(π/2·sinh u). That suits a tail of any weight (Takahasi and Mori's rule).
func (g *Margin) integrateTail(ctx context.Context, c cloud.Cloud, covariates []float64, y float64, tail Tail) (float64, error) {
	const half, step = 21, 1.0 / 7
	_, scale := g.probe(c, covariates)
	columns.Resize(2*half+1, &g.nodes, &g.logWeights)
	for k := range g.nodes {
		u := float64(k-half) * step
		distance := scale * math.Exp(math.Pi/2*math.Sinh(u))
		g.nodes[k], g.logWeights[k] = y+float64(tail)*distance, math.Log(distance*math.Pi/2*math.Cosh(u)*step)
	}
	if err := g.mixtureDensity(ctx, c, covariates, g.nodes); err != nil {
		return 0, err
	}
	floats.Add(g.nodes, g.logWeights)
	return floats.LogSumExp(g.nodes), nil
}
