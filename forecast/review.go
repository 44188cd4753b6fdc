package forecast

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/infer/verdict"
	"github.com/svfit/svfit/internal/num/numeric"
	"github.com/svfit/svfit/internal/text/lists"
)

const (
	// roughest is the Monte Carlo error, as a share of a figure, that draws a warning.
	roughest = 0.1
	// fewestBeyond is the number of paths beyond a VaR at which each section has five.
	fewestBeyond = 5 * sectionCount
	// mostGrowth is how many times the first step's variance a later one may be unremarked.
	mostGrowth = 1000
)

// review makes NaN of every figure that is not finite, and warns of that and of what else
// a reader could be misled by.
func (f *Forecast) review(origin Origin, o Options) {
	warnings := (*verdict.Warnings)(&f.Warnings)
	warn := func(code, format string, args ...any) {
		if !warnings.Has(code) {
			warnings.Add(code, format, args...)
		}
	}
	for t, p := range append(slices.Clip(f.Steps), f.Total) {
		when := fmt.Sprintf("step %d", t+1)
		if t == len(f.Steps) {
			when = "the sum over the horizon"
		}
		for _, x := range p.figures() {
			if !numeric.Finite(x.Value) {
				*x = Figure{math.NaN(), math.NaN()}
				warn("undefined_forecast", "some figures are left undefined, first at %s, since the variance is infinite or overflows there: shorten the horizon, or choose a stationary model", when)
			}
		}
		for j, s := range p.Series {
			if s.Variance.MCSE > roughest*s.Variance.Value {
				warn("rough_variance", "the variance has a Monte Carlo error of over %.0f%%, first at %s, since a few paths or draws dominate it, and it may have no finite value: "+
					"rely on the volatility bands and the VaR, or shorten the horizon", 100*roughest, when)
			}
			if t < len(f.Steps) && s.Variance.Value > mostGrowth*f.Steps[0].Series[j].Variance.Value {
				warn("variance_explodes", "by %s the variance is over %d times that of step 1, as rare paths explode: rely on the volatility bands and the VaR, or shorten the horizon", when, mostGrowth)
			}
		}
	}
	for _, level := range o.Levels {
		if beyond := min(level, 1-level) * float64(f.Paths); f.Paths > 0 && math.Round(beyond) < fewestBeyond {
			warn("few_paths", "only about %.0f of %d paths lie beyond the level %v, so a simulated VaR or ES there is rough, and so is its Monte Carlo error: use more paths", beyond, f.Paths, level)
		}
	}
	if f.Draws > 0 && f.Draws < sectionCount {
		warn("few_draws", "there are only %d draws, too few for a posterior or a Monte Carlo error: fit again with more", f.Draws)
	}
	if held := origin.Model.Columns()[len(origin.Model.Series):]; len(held) > 0 {
		names := lists.Of(held, func(c framework.Column) string { return c.Name })
		warn("covariates_held", "every step holds %s at the last row's values, since the data have no later ones", strings.Join(names, ", "))
	}
}

func (p Period) figures() (all []*Figure) {
	add := func(o *Outlook) {
		all = append(all, &o.Mean, &o.Variance)
		for i := range o.Risks {
			all = append(all, &o.Risks[i].VaR, &o.Risks[i].ES)
		}
	}
	for j := range p.Series {
		add(&p.Series[j])
	}
	if p.Portfolio != nil {
		add(p.Portfolio)
	}
	for _, row := range slices.Concat(p.Covariance, p.Correlation) {
		for j := range row {
			all = append(all, &row[j])
		}
	}
	for j := range p.Outputs {
		all = append(all, &p.Outputs[j].Q05, &p.Outputs[j].Q50, &p.Outputs[j].Q95)
	}
	return all
}
