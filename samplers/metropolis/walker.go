package metropolis

import (
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/infer/laplace"
	"github.com/svfit/svfit/internal/infer/proposal"
	"github.com/svfit/svfit/internal/text/lists"
)

// A walker is a proposal that works on a scale, and within that in a frame.
type walker struct {
	scale    scale
	frame    *laplace.Frame
	proposal *proposal.Proposal
	// x is a point on the scale, and z one in the frame.
	x, z []float64
}

// newWalker starts from the frame's normal law, or from the shape of any earlier positions.
func newWalker(s scale, f *laplace.Frame, earlier [][]float64) *walker {
	n := len(f.Peak)
	w := &walker{scale: s, frame: f, x: make([]float64, n), z: make([]float64, n)}
	inFrame := lists.Of(earlier, func(position []float64) []float64 {
		w.locate(position)
		return slices.Clone(w.z)
	})
	if w.proposal = proposal.FromDraws(inFrame); w.proposal == nil {
		w.proposal = proposal.Standard(n)
	}
	return w
}

// locate sets z from a position, and returns log |dx/d position|.
func (w *walker) locate(position []float64) float64 {
	logJacobian := w.scale.fromPosition(w.x, position)
	w.frame.Whiten(w.z, w.x)
	return logJacobian
}

// place writes the position that has coordinates z.
func (w *walker) place(position, z []float64) {
	w.frame.Colour(w.x, z)
	w.scale.toPosition(position, w.x)
}

// A scale gives the free parameters coordinates x.
type scale interface {
	// fromPosition returns log |dx/d position|.
	fromPosition(x, position []float64) float64
	// toPosition writes NaN for an x outside the support.
	toPosition(position, x []float64)
}

type unconstrained struct{}

func (unconstrained) fromPosition(x, position []float64) float64 { copy(x, position); return 0 }
func (unconstrained) toPosition(position, x []float64)           { copy(position, x) }

// natural has the parameters themselves as coordinates.
type natural struct {
	target   *framework.Target
	settings []framework.Setting
	free     []int
	theta    []float64
}

func newNatural(target *framework.Target) *natural {
	s := &natural{target: target, settings: target.Settings(), theta: target.NewTheta()}
	for i, setting := range s.settings {
		if !setting.Fixed {
			s.free = append(s.free, i)
		}
	}
	return s
}

// The Jacobian is the prior of the position over that of the parameters.
func (s *natural) fromPosition(x, position []float64) float64 {
	logJacobian := s.target.Constrain(s.theta, position)
	for k, i := range s.free {
		x[k] = s.theta[i]
		logJacobian -= s.settings[i].Prior.LogDensity(x[k])
	}
	return logJacobian
}

func (s *natural) toPosition(position, x []float64) {
	for k, i := range s.free {
		s.theta[i] = x[k]
	}
	s.target.Unconstrain(position, s.theta)
}

// frame carries a frame of positions over to this scale, by the slope of each
// parameter at the peak.
func (s *natural) frame(from *laplace.Frame) *laplace.Frame {
	const step = 1e-3
	n := len(from.Peak)
	f := &laplace.Frame{Peak: make([]float64, n), Factor: mat.NewTriDense(n, mat.Lower, nil)}
	beside := slices.Clone(from.Peak)
	for k := range beside {
		beside[k] += step
	}
	s.fromPosition(f.Peak, from.Peak)
	s.fromPosition(beside, beside)
	for k := range n {
		for j := range k + 1 {
			f.Factor.SetTri(k, j, from.Factor.At(k, j)*(beside[k]-f.Peak[k])/step)
		}
	}
	return f
}
