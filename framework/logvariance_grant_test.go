package framework_test

import (
	"slices"
	"testing"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/models/errorlaw"
	"github.com/svfit/svfit/models/sv"
)

func TestALogVarianceWithdrawsWhatAnEarlierOneGranted(t *testing.T) {
	ged := sv.New(sv.Spec{Name: "ged", Errors: errorlaw.GED()})
	m := sv.New(sv.Spec{Name: "normal"})
	m.Parameters, m.Equations = ged.Parameters, ged.Equations
	if got := m.Declare(ged.Structure()).Extra; !slices.Equal(got, ged.Extra) {
		t.Errorf("with GED errors in place of normal ones the model offers %q, want %q", got, ged.Extra)
	}
	if !slices.Contains(m.Extra, framework.NormalErrors) {
		t.Error("the model that was copied has changed")
	}
}
