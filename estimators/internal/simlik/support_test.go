package simlik

import (
	"testing"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/testkit/samplertest"
)

func TestEstimatesNearTheEdgeHaveNotConverged(t *testing.T) {
	p, _, _ := samplertest.Bounded()
	for bound, near := range map[float64]bool{1: true, 2.1: true, 20: false} {
		estimates := &framework.Estimates{Theta: []float64{0, 0, 1, bound}, Converged: true}
		CheckEdge(t.Context(), estimation(t, p.Model, p.Data), estimates)
		if estimates.Converged == near || (len(estimates.Warnings) > 0) != near {
			t.Errorf("with a bound of %v, got %+v", bound, estimates)
		}
	}
}
