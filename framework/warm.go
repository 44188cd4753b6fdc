package framework

import (
	"fmt"

	"github.com/svfit/svfit/internal/num/numeric"
)

// checkStart reports why Start is no set of points of the model.
func (p Problem) checkStart() error {
	for i, theta := range p.Start {
		if len(theta) != len(p.Model.Parameters) {
			return fmt.Errorf("point %d of Problem.Start has %d values, but model %s has %d parameters: give them all, fixed ones too",
				i+1, len(theta), p.Model.Name, len(p.Model.Parameters))
		}
	}
	return nil
}

// Start returns the points of Problem.Start as positions, in their order, without those
// that the priors rule out. It is empty for a cold start, and if no parameter is free.
// The caller must not change it.
func (t *Target) Start() [][]float64 { return t.start }

func (t *Target) setStart(points [][]float64) {
	for _, theta := range points {
		position := make([]float64, len(t.free))
		t.Unconstrain(position, theta)
		if len(position) > 0 && numeric.AllFinite(position) {
			t.start = append(t.start, position)
		}
	}
}
