package estimatortest

import (
	"math"
	"slices"
	"testing"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/testkit/reference"
	"github.com/svfit/svfit/models/sv"
)

// Reference fits the real series of that name with an estimator that reaches the maximum
// of the likelihood by simulation. It wants each estimate within 0.4 standard errors of
// the exact one, and the log likelihood within 1. The case's Model and Truth are not used.
func (c Case) Reference(t *testing.T, name string) *framework.Estimates {
	t.Helper()
	cases, models := reference.SV(t), sv.Models()
	r := cases[slices.IndexFunc(cases, func(r reference.Case) bool { return r.Name() == name })]
	m := models[slices.IndexFunc(models, func(m framework.Model) bool { return m.Name == r.Model })]
	e := c.Estimate(t, framework.Problem{Model: m, Data: r.Data(t)})
	farthest := 0.0
	for i, want := range r.ML.Theta(m) {
		farthest = max(farthest, math.Abs(e.Theta[i]-want)/e.StandardError(i))
	}
	report, miss := t.Logf, e.LogLikelihood-r.ML.LogLikelihood
	if !(e.Converged && farthest <= 0.4 && math.Abs(miss) <= 1) {
		report = t.Errorf
	}
	report("%s on %s: off by %.3f standard errors and by %.3f in the log likelihood; converged %v, warnings %v",
		c.Estimator.Name, name, farthest, miss, e.Converged, e.Warnings)
	return e
}
