package limits

import (
	"fmt"
	"math"
	"slices"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/guard"
	"github.com/svfit/svfit/internal/num/banded"
)

// Broken returns a limit of the model that theta does not keep, or nil.
func Broken(m framework.Model, theta []float64) *framework.Limit {
	limits := m.Structure().Limits
	if i := slices.IndexFunc(limits, func(l framework.Limit) bool { return !(l.Slack(theta) >= 0) }); i >= 0 {
		return &limits[i]
	}
	return nil
}

// RuledOut reports whether a model has a Recursion whose first state is NaN at theta. That
// is how one says that theta lies outside it, whether or not it declares a limit.
func RuledOut(m framework.Model, theta []float64) bool {
	if m.Recursion == nil {
		return false
	}
	d := len(m.Recursion.States)
	state := make([]float64, d)
	m.Recursion.Equations().Initial(theta, state, make([]float64, banded.Triangle(d)))
	return slices.ContainsFunc(state, math.IsNaN)
}

// Check refuses a theta that breaks a limit, since the equations may give numbers there all
// the same. One that is RuledOut is left to fail where it is used.
func Check(m framework.Model, theta []float64) (err error) {
	defer guard.Recover(&err, "model "+m.Name)
	if l := Broken(m, theta); l != nil && !RuledOut(m, theta) {
		return fmt.Errorf("%s is %.4g, but model %s needs it to be 0 or more: choose other values", l.Name, l.Slack(theta), m.Name)
	}
	return nil
}
