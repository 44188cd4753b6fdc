package langevin

import (
	"context"
	"strings"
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

func TestGeweke(t *testing.T) {
	models := samplertest.Models("sv-leverage")
	for _, v := range variants {
		t.Run(v.name, func(t *testing.T) {
			samplertest.Geweke(t, v.sampler, models, conformance.GewekeOptions{Seed: 1, Cycles: 6000, Dates: 6, Options: v.options})
		})
	}
}

func TestLongGeweke(t *testing.T) {
	testenv.Long(t)
	for _, v := range variants {
		t.Run(v.name, func(t *testing.T) {
			models := samplertest.Models()
			if v.options != nil {
				// Differences of a metric that takes quadrature cost four times as much.
				models = samplertest.Models("sv", "dcsv")
			}
			samplertest.Geweke(t, v.sampler, models, conformance.GewekeOptions{Seed: 2, Cycles: 12_000, Options: v.options})
		})
	}
	t.Run("curved", func(t *testing.T) {
		samplertest.Geweke(t, MMALA(), []framework.Model{curvedModel()}, conformance.GewekeOptions{Seed: 2, Cycles: 5000, Dates: 4, Options: withDerivatives})
	})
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

func TestLongGewekeFindsPlantedFaults(t *testing.T) {
	testenv.Long(t)
	for name, plant := range map[string]func(*kernel){
		"no det L of the parameters": func(k *kernel) {
			k.parameters.here.geometry, k.parameters.there.geometry = noDeterminant{k.parameters.here.geometry}, noDeterminant{k.parameters.there.geometry}
		},
		"a wrong way back for the path": func(k *kernel) {
			k.path.here.geometry, k.path.there.geometry = noLength{k.path.here.geometry}, noLength{k.path.there.geometry}
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			sampler := MMALA()
			start := sampler.Start
			sampler.Start = func(ctx context.Context, chain *framework.Chain) (framework.Kernel, error) {
				k, err := start(ctx, chain)
				if err == nil {
					plant(k.(*kernel))
				}
				return k, err
			}
			err := conformance.Geweke(t.Context(), samplertest.Model("sv"), sampler, conformance.GewekeOptions{Seed: 1, Cycles: 20_000, Dates: 6})
			if err == nil || !strings.Contains(err.Error(), "standard errors apart") {
				t.Errorf("the fault was not found: %v", err)
			}
		})
	}
}
