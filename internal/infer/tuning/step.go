// Package tuning adapts a sampler's settings during warm-up.
package tuning

import "math"

// A Step is a step size that seeks a target acceptance rate, by stochastic
// approximation on its logarithm.
type Step struct {
	size, target, most float64
	updates            float64
}

// NewStep returns a step that starts at size and never exceeds most.
func NewStep(size, target, most float64) Step { return Step{size: size, target: target, most: most} }

// Size returns the current size.
func (s *Step) Size() float64 { return s.size }

// Update takes the acceptance probability of a move made with Size.
func (s *Step) Update(acceptance float64) {
	s.updates++
	gain := 2 / math.Pow(s.updates+3, 0.7)
	s.size = max(min(s.size*math.Exp(gain*(acceptance-s.target)), s.most), 1e-12)
}

// Restart lets the size move quickly again, after a change to what it scales.
func (s *Step) Restart() { s.updates = min(s.updates, 20) }
