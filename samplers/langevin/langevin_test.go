package langevin

import (
	"context"
	"fmt"
	"math"
	"testing"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/framework/conformance"
	"github.com/svfit/svfit/internal/testkit/samplertest"
	"github.com/svfit/svfit/internal/testkit/testenv"
)

var withDerivatives = framework.Options{"metric_derivatives": true}

// variants lists each sampler, and mmala again with the whole drift.
var variants = []struct {
	name    string
	sampler framework.Sampler
	options framework.Options
}{
	{"mala", MALA(), nil},
	{"mmala", MMALA(), nil},
	{"hybrid", Hybrid(), nil},
	{"mmala with derivatives", MMALA(), withDerivatives},
}

func TestStepsWithDerivatives(t *testing.T) { samplertest.EachSteps(t, MMALA(), withDerivatives) }

func TestStepSizesReachTheirTargets(t *testing.T) {
	testenv.Statistical(t)
	const path, parameters, steps = 0.8, 0.4, 1500
	for _, v := range variants[:3] {
		k := started(t, simulated(t, "sv", 500), v.sampler, framework.Options{"path_acceptance": path, "parameter_acceptance": parameters})
		var pathRate, parameterRate float64
		for i := range 2 * steps {
			rate := k.Step()
			k.Adapt(framework.Warmup{})
			if i >= steps {
				pathRate, parameterRate = pathRate+rate/steps, parameterRate+k.parameterAcceptance/steps
			}
		}
		// A probability has an sd of at most 1/2.
		if tolerance := 4 * 0.5 / math.Sqrt(steps); !(math.Abs(pathRate-path) < tolerance && math.Abs(parameterRate-parameters) < tolerance) {
			t.Errorf("%s accepts %.3f of the path's moves and %.3f of the parameters', want %v and %v", v.name, pathRate, parameterRate, path, parameters)
		}
	}
}

func TestChainsMoveWithoutWarmup(t *testing.T) {
	for _, c := range []struct {
		model string
		n     int
		fixed map[string]float64
	}{
		{"sv", 2000, nil},
		{"sv-t", 1, nil},
		{"dcsv", 2, nil},
		{"curved", 3, nil},
		{"sv-leverage", 50, map[string]float64{"phi": 0.9, "mu": 0}},
		{"sv", 50, map[string]float64{"mu": 0, "phi": 0.9, "sigma": 0.001}},
	} {
		for _, v := range variants {
			t.Run(fmt.Sprint(v.name, "/", c.model, "/", c.n, "/", len(c.fixed)), func(t *testing.T) {
				problem := simulated(t, c.model, c.n)
				if problem.Fixed = c.fixed; c.n == 1 {
					problem.Data.Series[0][0] = 0.5
				}
				k := started(t, problem, v.sampler, v.options)
				const steps = 50
				var path, parameters float64
				for range steps {
					path += k.Step() / steps
					parameters += k.parameterAcceptance / steps
				}
				if !(path > 0.1) || k.parameters != nil && !(parameters > 0.1) {
					t.Errorf("acceptance %.3f for the path and %.3f for the parameters", path, parameters)
				}
			})
		}
	}
}

// counted counts the evaluations of a path's law.
type counted struct {
	law
	gradients, metrics int
}

func (c *counted) evaluate(x, gradient []float64, m *framework.Metric) float64 {
	c.gradients++
	return c.law.evaluate(x, gradient, m)
}

func (c *counted) metric(x []float64, m *framework.Metric) bool {
	c.metrics++
	return c.law.metric(x, m)
}

func TestPathMovesShareTheirEvaluations(t *testing.T) {
	const moves = 10
	k := started(t, simulated(t, "sv", 50), MMALA(), framework.Options{"path_moves": moves, "metric_derivatives": true})
	g := k.path.here.geometry.(*constantFisher)
	c := &counted{law: g.law}
	g.law = c
	k.Refresh()
	k.Step()
	if c.gradients != moves+1 || c.metrics != 1 {
		t.Errorf("%d moves took %d gradients and %d metrics, want %d and 1", moves, c.gradients, c.metrics, moves+1)
	}

	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	k.ctx, c.gradients = ctx, 0
	if k.Step(); c.gradients > 0 {
		t.Errorf("a cancelled step took %d gradients in the path", c.gradients)
	}
}

// noDeterminant leaves det L out of the proposal's density.
type noDeterminant struct{ geometry }

func (g noDeterminant) locate(x, force []float64) (logDensity, logDet float64) {
	logDensity, _ = g.geometry.locate(x, force)
	return logDensity, 0
}

// noLength leaves the jump's length out of the way back.
type noLength struct{ geometry }

func (noLength) squaredLength([]float64) float64 { return 0 }

func TestLongGewekeOnACurvedModel(t *testing.T) {
	testenv.Long(t)
	samplertest.Geweke(t, MMALA(), []framework.Model{curvedModel()}, conformance.GewekeOptions{Dates: 4, Options: withDerivatives})
}

func TestLongGewekeFindsPlantedFaults(t *testing.T) {
	testenv.Long(t)
	withoutDeterminant := func(k *kernel) framework.Kernel {
		k.parameters.here.geometry, k.parameters.there.geometry = noDeterminant{k.parameters.here.geometry}, noDeterminant{k.parameters.there.geometry}
		return k
	}
	withoutLength := func(k *kernel) framework.Kernel {
		k.path.here.geometry, k.path.there.geometry = noLength{k.path.here.geometry}, noLength{k.path.there.geometry}
		return k
	}
	m, o := samplertest.Model("sv"), conformance.GewekeOptions{}
	samplertest.GewekeFinds(t, "no det L of the parameters", samplertest.Tampered(MMALA(), withoutDeterminant), m, o)
	samplertest.GewekeFinds(t, "a wrong way back for the path", samplertest.Tampered(MMALA(), withoutLength), m, o)
}
