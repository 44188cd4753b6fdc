package limits

import (
	"fmt"
	"slices"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/guard"
	"github.com/svfit/svfit/internal/num/numeric"
)

// Broken returns a limit of the model that theta does not keep, or nil.
func Broken(m framework.Model, theta []float64) *framework.Limit {
	limits := m.Structure().Limits
	if i := slices.IndexFunc(limits, func(l framework.Limit) bool { return !(l.Slack(theta) >= 0) }); i >= 0 {
		return &limits[i]
	}
	return nil
}

// Check refuses a theta that breaks a limit, since the equations may give numbers there all
// the same. A Recursion whose first state is then NaN is left to fail where it is used.
func Check(m framework.Model, theta []float64) (err error) {
	defer guard.Recover(&err, "model "+m.Name)
	l := Broken(m, theta)
	if l == nil {
		return nil
	}
	if m.Recursion != nil {
		form, _ := m.StateSpace()
		first := framework.NewStepper(form, 1)
		if first.Start(form.Equations(), theta); !numeric.AllFinite(slices.Concat(first.Next.Mean...)) {
			return nil
		}
	}
	return fmt.Errorf("%s is %.4g, but model %s needs it to be 0 or more: choose other values", l.Name, l.Slack(theta), m.Name)
}
