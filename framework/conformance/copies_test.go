package conformance_test

import (
	"slices"
	"testing"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/framework/conformance"
	"github.com/svfit/svfit/models/sv"
)

// A program that knows nothing of roles may describe a built-in's parameters anew.
func TestACopyWhoseParametersLostTheirRolesPasses(t *testing.T) {
	m := sv.New(sv.Spec{Name: "copy", Leverage: true})
	m.Parameters = slices.Clone(m.Parameters)
	for i, p := range m.Parameters {
		m.Parameters[i] = framework.Parameter{Name: p.Name, Support: p.Support, Prior: p.Prior}
	}
	if err := conformance.CheckModel(t.Context(), m, conformance.Options{}); err != nil {
		t.Error(err)
	}
}
