package langevin

import (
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
