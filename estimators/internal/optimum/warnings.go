package optimum

import (
	"fmt"
	"math"
	"strings"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/infer/verdict"
)

const notDefinite = "hessian_not_definite"

func (o *Optimum) name(k int) string {
	if l, replaced := o.search.chart[o.search.free[k]]; replaced {
		return l.Name
	}
	return o.search.estimation.Target.Model().Parameters[o.search.free[k]].Name
}

func (o *Optimum) warnings() (warnings verdict.Warnings) {
	var idle []string
	for k, place := range o.end.places {
		if place == anywhere {
			idle = append(idle, o.name(k))
		}
		if !place.atBound() {
			continue
		}
		end := o.search.supports[k].Lower
		if place == atUpper {
			end = o.search.supports[k].Upper
		}
		where := fmt.Sprintf("is at its bound of %g", end)
		if math.IsInf(end, 1) {
			where = "runs to infinity"
		} else if math.IsInf(end, -1) {
			where = "runs to minus infinity"
		}
		warnings.Add("at_bound", "%[1]s %[2]s, where the fit is best, so it has no standard error and the others' take it as known: "+
			"choose a model that does without %[1]s, fix it, or use a sampler, whose prior keeps it inside", o.name(k), where)
	}
	if len(idle) > 0 {
		warnings.Add(notDefinite, "at this estimate the fit does not depend on %s, so the Hessian is singular, the value shown is arbitrary and it has no standard error: "+
			"fix it, or choose a simpler model", strings.Join(idle, " or "))
	}
	if !o.end.definite() {
		warnings.Add(notDefinite, "the Hessian is not negative definite, so the data do not determine the parameters and the standard errors are undefined: "+
			"fix a parameter, choose a simpler model, or use a longer series")
	}
	const advice = "look for outliers and runs of zeros in the data, fix a parameter, or try another method"
	switch {
	case o.end.unbounded:
		warnings.Add("not_converged", "the fit goes on improving towards a bound, and may have no maximum: %s", advice)
	case o.end.expansion == nil:
		warnings.Add("not_converged", "the search ended next to parameters at which the fit cannot be evaluated: %s", advice)
	case !o.end.stationary():
		warnings.Add("not_converged", "the search stopped short of a maximum, and no other start did better: %s", advice)
	}
	return warnings
}

// nearBounds warns of an estimate that is a true maximum, but so close to an end of
// its interval that it is far from normal. A persistence of 1 shows itself in this
// way, because a stationary first state makes the likelihood fall again at the very end.
func (o *Optimum) nearBounds(e *framework.Estimates) (warnings verdict.Warnings) {
	const standardErrors, share = 2, 0.0025
	for _, k := range o.end.inside() {
		i, support := o.search.free[k], o.search.supports[k]
		for _, end := range []float64{support.Lower, support.Upper} {
			distance := math.Abs(e.Theta[i] - end)
			if o.search.ends(k) == 2 && distance < standardErrors*e.StandardError(i) && distance < share*(support.Upper-support.Lower) {
				warnings.Add("near_bound", "%s is within %d standard errors of its bound of %g, so intervals from the standard errors are unreliable: use a sampler for them",
					o.name(k), standardErrors, end)
			}
			// On the log scale, the data then cannot tell it from either end.
			if o.search.ends(k) == 1 && loose*distance < e.StandardError(i) {
				warnings.Add("near_bound", "the data barely tell %[1]s from an end of its support, so its standard error and interval are unreliable: fix %[1]s, choose a model without it, or use a sampler",
					o.name(k))
			}
		}
	}
	return warnings
}
