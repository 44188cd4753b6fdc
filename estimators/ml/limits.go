package ml

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/svfit/svfit/estimators/internal/optimum"
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/num/banded"
)

// A chart puts each limit's slack in the place of one of its free parameters. The limit is
// then the end of a support, where the search can verify a maximum.
type chart map[int]framework.Limit

func newChart(target *framework.Target) chart {
	c := chart{}
	for _, l := range target.Model().Structure().Limits {
		for i, w := range slices.Backward(l.Weights) {
			if w != 0 && !target.Settings()[i].Fixed {
				c[i] = l
				break
			}
		}
	}
	return c
}

// parameters returns those at a point of the chart.
func (c chart) parameters(point []float64) []float64 {
	theta := slices.Clone(point)
	for i, l := range c {
		theta[i] = 0
		theta[i] = (point[i] - l.Slack(theta)) / l.Weights[i]
	}
	return theta
}

// start returns the point for theta, moved off any limit that it touches.
func (c chart) start(theta []float64) []float64 {
	const leastSlack = 1e-3
	point := slices.Clone(theta)
	for i, l := range c {
		point[i] = max(l.Slack(theta), leastSlack)
	}
	return point
}

// derivative returns that of parameter i in coordinate j.
func (c chart) derivative(i, j int) float64 {
	l, replaced := c[i]
	switch {
	case replaced && i == j:
		return 1 / l.Weights[i]
	case replaced && j < len(l.Weights):
		return -l.Weights[j] / l.Weights[i]
	case i == j:
		return 1
	}
	return 0
}

// covariance takes one from the chart to the parameters. A parameter that depends on a
// coordinate with no standard error has none either.
func (c chart) covariance(charted []float64, size int) []float64 {
	covariance := make([]float64, len(charted))
	for i := range size {
		for j := range i + 1 {
			for a := range size {
				for b := 0; b < size && c.derivative(i, a) != 0; b++ {
					if factor := c.derivative(i, a) * c.derivative(j, b); factor != 0 {
						covariance[banded.Symmetric(i, j)] += factor * charted[banded.Symmetric(max(a, b), min(a, b))]
					}
				}
			}
		}
	}
	return covariance
}

func slackName(i int) string { return fmt.Sprintf("slack_%d_of_limit", i) }

// target returns one whose parameters are the chart's coordinates. It only maps positions.
func (c chart) target(original *framework.Target) (*framework.Target, error) {
	guess := original.NewTheta()
	original.Constrain(guess, original.Guess())
	p := framework.Problem{Model: original.Model().Declare(framework.Structure{}), Data: original.Data(), Fixed: map[string]float64{}}
	p.Model.Parameters = slices.Clone(p.Model.Parameters)
	p.Model.Guess = func(_ framework.Data, point []float64) { copy(point, c.start(guess)) }
	for i, s := range original.Settings() {
		if _, replaced := c[i]; replaced {
			p.Model.Parameters[i] = framework.Parameter{Name: slackName(i), Support: framework.Above(0), Prior: "exponential(1)"}
		} else if s.Fixed {
			p.Fixed[s.Parameter.Name] = s.Value
		}
	}
	return framework.NewTarget(p)
}

// alongLimits searches again in the chart, after a search that may have stuck on a limit.
// It returns the better of the two.
func alongLimits(ctx context.Context, e *framework.Estimation, criterion optimum.Criterion, stuck *framework.Estimates) (*framework.Estimates, error) {
	c := newChart(e.Target)
	if len(c) == 0 {
		return stuck, nil
	}
	charted := *e
	var err error
	if charted.Target, err = c.target(e.Target); err != nil {
		return nil, err
	}
	found, err := maximise(ctx, &charted, optimum.Criterion{
		Value:  func(point []float64) float64 { return valueInside(e.Target.Model(), criterion, c.parameters(point)) },
		Terms:  func(point, terms []float64) { criterion.Terms(c.parameters(point), terms) },
		Starts: [][]float64{c.start(stuck.Theta)},
	})
	// A search stops this far short of a bound's supremum.
	const indifference = 1e-3
	if err != nil || found.LogLikelihood < stuck.LogLikelihood-indifference {
		return stuck, ctx.Err()
	}
	found.Theta, found.Covariance = c.parameters(found.Theta), c.covariance(found.Covariance, len(found.Theta))
	for i, l := range c {
		for k := range found.Warnings {
			found.Warnings[k].Message = strings.ReplaceAll(found.Warnings[k].Message, slackName(i), l.Name)
		}
	}
	return found, nil
}

func valueInside(m framework.Model, criterion optimum.Criterion, theta []float64) float64 {
	for i, p := range m.Parameters {
		if !p.Support.Contains(theta[i]) {
			return math.Inf(-1)
		}
	}
	return criterion.Value(theta)
}
