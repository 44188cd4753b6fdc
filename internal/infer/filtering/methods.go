package filtering

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/infer/cloud"
	"github.com/svfit/svfit/internal/infer/grid"
	"github.com/svfit/svfit/internal/infer/particle"
	"github.com/svfit/svfit/internal/text/suggest"
)

// The exact methods. The others are those of package particle.
const (
	Grid = "grid"
	// Recursion follows a framework.Recursion, whose state is known at every date.
	Recursion = "recursion"
)

// DefaultParticles is the number of particles when none is chosen.
const DefaultParticles = 10_000

// Choose returns the method of that name if it suits the model, or says which do. For
// an empty name it returns the best.
func Choose(m framework.Model, name string) (string, error) {
	all := append([]string{Grid, Recursion}, particle.Methods()...)
	var suited []string
	switch {
	case m.Recursion != nil:
		suited = []string{Recursion}
	case m.Equations == nil:
		return "", fmt.Errorf("a filter needs %s or a Recursion, which model %s lacks", framework.LatentState, m.Name)
	case len(m.States) == 1:
		suited = append([]string{Grid}, particle.Methods()...)
	default:
		suited = particle.Methods()
	}
	switch name = cmp.Or(name, suited[0]); {
	case slices.Contains(suited, name):
		return name, nil
	case !slices.Contains(all, name):
		return "", fmt.Errorf("there is no filter %q; %s", name, suggest.Hint(name, suited))
	case m.Recursion != nil:
		return "", fmt.Errorf("model %s has no latent state, so its own recursion filters it exactly: leave the filter's name out", m.Name)
	}
	needs := string(framework.ScalarState)
	if name == Recursion {
		needs = "a state that past returns decide"
	}
	return "", fmt.Errorf("the %s filter needs %s, which model %s lacks: choose from %s", name, needs, m.Name, strings.Join(suited, ", "))
}

// A filter is any method, started at its parameters. A cloud holds until the next step.
type filter interface {
	// predicted is the law of the next date's state.
	predicted() (cloud.Cloud, error)
	// step takes in a date, and returns its log density given those before.
	step(data framework.Data, t int) (float64, error)
	Filtered() cloud.Cloud
}

func start(ctx context.Context, m framework.Model, equations framework.Equations, theta []float64, o Options) (filter, error) {
	switch o.Method {
	case Grid:
		return newGridFilter(ctx, m, equations, theta)
	case Recursion:
		return newParticleFilter(m, equations, theta, particle.Bootstrap, 1, 0)
	}
	return newParticleFilter(m, equations, theta, o.Method, cmp.Or(o.Particles, DefaultParticles), o.Seed)
}

type gridFilter struct{ *grid.Filter }

func newGridFilter(ctx context.Context, m framework.Model, equations framework.Equations, theta []float64) (gridFilter, error) {
	f, err := grid.New(m, equations)
	if err != nil {
		return gridFilter{}, err
	}
	f.Poll = ctx.Err
	f.Reset(theta)
	return gridFilter{f}, f.Err()
}

func (f gridFilter) predicted() (cloud.Cloud, error) { return f.Predicted(), f.Err() }

func (f gridFilter) step(data framework.Data, t int) (float64, error) {
	return f.Step(data, t), f.Err()
}
