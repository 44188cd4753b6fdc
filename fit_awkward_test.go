package svfit_test

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/svfit/svfit"
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/testkit/testenv"
)

// An awkward series is an ordinary one that has been spoilt in one way.
type awkward struct {
	name string
	n    int
	// spoil maps the return y of date t, given a uniform draw u.
	spoil func(t int, y, u float64) float64
	// A fit is refused with these words, or else has this warning, if any.
	refusal, warning string
	// right, if set, compares the fit with that of the ordinary series.
	right func(t *testing.T, fit, ordinary *svfit.FitResult)
}

const ordinaryLength = 300

func unspoilt(_ int, y, _ float64) float64 { return y }

func replaced(share, by float64) func(int, float64, float64) float64 {
	return func(_ int, y, u float64) float64 {
		if u < share {
			return by
		}
		return y
	}
}

func scaled(c float64) awkward {
	return awkward{
		name: fmt.Sprint("scale ", c), n: ordinaryLength,
		spoil: func(_ int, y, _ float64) float64 { return c * y },
		right: func(t *testing.T, fit, ordinary *svfit.FitResult) { checkRescaled(t, fit, ordinary, c) },
	}
}

var awkwardSeries = []awkward{
	{name: "constant", n: ordinaryLength, spoil: replaced(1, 0.5), refusal: "does not vary"},
	{name: "two returns", n: 2, spoil: unspoilt, refusal: "too short"},
	{name: "two values", n: ordinaryLength, spoil: func(_ int, y, _ float64) float64 { return math.Copysign(1, y) }, right: checkLevel},
	{name: "ten returns", n: 10, spoil: unspoilt, warning: "short_series"},
	{name: "zeros", n: ordinaryLength, spoil: replaced(0.4, 0), warning: "zeros_as_missing", right: checkThinned},
	{name: "half missing", n: ordinaryLength, spoil: replaced(0.5, math.NaN()), right: checkThinned},
	{name: "outlier", n: ordinaryLength, right: checkOutlier, spoil: func(t int, y, _ float64) float64 {
		if t == ordinaryLength/2 {
			return -50 * 1.2 // the returns' sd is exp(0.4²/(1 − 0.9²)/4) = 1.2
		}
		return y
	}},
	scaled(1e-8), scaled(1e8),
}

func TestAwkwardSeries(t *testing.T) { tryAwkward(t, true) }

func TestLongAwkwardSeries(t *testing.T) {
	testenv.Long(t)
	tryAwkward(t, false)
}

// tryAwkward takes a few of the models, or all the others.
func tryAwkward(t *testing.T, few bool) {
	y := simulated(t, 2*ordinaryLength)
	registry := builtins(t)
	for _, model := range registry.Models() {
		if slices.Contains([]string{"sv", "garch", "egarch-t", "gjr-ged"}, model.Name) != few {
			continue
		}
		t.Run(model.Name, func(t *testing.T) {
			t.Parallel()
			ordinary, err := awkward{n: ordinaryLength, spoil: unspoilt}.fit(t, model, y)
			testenv.Check(t, err)
			for _, a := range awkwardSeries {
				t.Run(a.name, func(t *testing.T) {
					fit, err := a.fit(t, model, y)
					if a.refusal != "" {
						refused(t, err, a.refusal)
						return
					}
					testenv.Check(t, err)
					checkDefined(t, fit)
					if a.warning != "" && !warns(fit, a.warning) {
						t.Errorf("no warning %s", a.warning)
					}
					if a.right != nil {
						a.right(t, fit, ordinary)
					}
					if t.Failed() {
						t.Log(fit, fit.Warnings)
					}
				})
			}
		})
	}
}

// fit takes each of the model's series from its own stretch of y.
func (a awkward) fit(t *testing.T, m framework.Model, y []float64) (*svfit.FitResult, error) {
	random := rand.New(rand.NewPCG(1, 1))
	row := func(i int) any {
		cells := []string{fmt.Sprint(i + 1)}
		for j := range m.Series {
			cells = append(cells, fmt.Sprint(a.spoil(i, y[j*ordinaryLength+i], random.Float64())))
		}
		return strings.ReplaceAll(strings.Join(cells, ","), "NaN", "NA")
	}
	config := configFor(t, "t,"+strings.Join(m.Series, ","), a.n, row, "model.name="+m.Name)
	testenv.Check(t, config.SetFlag("--column", "data.columns", m.Series...))
	if len(m.States) > 0 {
		testenv.Check(t, config.Set("sampler", "{ chains = 2, warmup = 500, draws = 1000 }"))
	}
	return svfit.Fit(t.Context(), config, svfit.FitOptions{})
}

var notANumber = regexp.MustCompile(`(?i)\b(nan|inf)\b`)

// checkDefined looks at all that a user is shown. A standard error may be
// undefined and a fit may fail to converge, but not without a warning of its own.
func checkDefined(t *testing.T, fit *svfit.FitResult) {
	dir, err := fit.Write(t.Context(), *output(t))
	testenv.Check(t, err)
	texts := testenv.Files(t, dir)
	texts["the table"] = fit.String()
	for name, text := range texts {
		if found := notANumber.FindString(text); found != "" {
			t.Errorf("%s holds %s", name, found)
		}
	}
	if page := texts["report.html"]; !strings.Contains(page, "How the data was read") || strings.Contains(page, "panicked") {
		t.Error("report.html is not whole")
	}
	if states := texts["states.csv"]; strings.Count(states, "\n") != 1+fit.Data.Len() || strings.Contains(states, "NA") {
		t.Errorf("states.csv is incomplete: %.200s", states)
	}
	var summary struct {
		Parameters map[string]struct{ Estimate, SD *float64 }
	}
	testenv.Check(t, json.Unmarshal([]byte(texts["summary.json"]), &summary))
	warned := len(fit.Warnings) > len(fit.Data.Warnings())
	for name, p := range summary.Parameters {
		if p.Estimate == nil || (p.SD == nil || !fit.Converged) && !warned {
			t.Errorf("%s is in doubt, with no warning", name)
		}
	}
}

// typicalVolatility returns the median over the dates of the first series' volatility.
func typicalVolatility(t *testing.T, fit *svfit.FitResult) float64 {
	if len(fit.Outputs) == 0 {
		t.Fatal("the fit has no volatility")
	}
	return slices.Sorted(slices.Values(fit.Outputs[0].Mean))[fit.Data.Len()/2]
}

// checkLevel is for returns of ±1. Their normal volatility is 1, and a flatter
// law's is at least the 1/√3 of a uniform one that ends there.
func checkLevel(t *testing.T, fit, _ *svfit.FitResult) {
	if v := typicalVolatility(t, fit); !(v > 0.5 && v < 1.2) {
		t.Errorf("the volatility is %g", v)
	}
}

// checkThinned is for a fit to some of the returns. Its posterior differs from that
// of all by less than its own spread. A GARCH model is not the truth here, so its
// standard errors are no such measure.
func checkThinned(t *testing.T, fit, ordinary *svfit.FitResult) {
	checkTypical(t, fit, ordinary)
	if fit.Estimates != nil {
		checkMaximum(t, fit, ordinary)
		return
	}
	for i, p := range fit.Parameters {
		if q := ordinary.Parameters[i]; !(math.Abs(p.Mean-q.Mean) < 4*p.SD) {
			t.Errorf("%s is %g ± %g, and %g with all the returns", p.Name, p.Mean, p.SD, q.Mean)
		}
	}
}

// checkOutlier wants a true maximum, or a posterior in which the other dates keep
// their volatility.
func checkOutlier(t *testing.T, fit, ordinary *svfit.FitResult) {
	if fit.Estimates != nil {
		checkMaximum(t, fit, ordinary)
	} else {
		checkTypical(t, fit, ordinary)
	}
}

// 150 returns of kurtosis 7 give their sd to √((7 − 1)/(4·150)) = 10%.
func checkTypical(t *testing.T, fit, ordinary *svfit.FitResult) {
	if ratio := typicalVolatility(t, fit) / typicalVolatility(t, ordinary); !(math.Abs(math.Log(ratio)) < 0.4) {
		t.Errorf("the volatility has changed by a factor of %g", ratio)
	}
}

func checkMaximum(t *testing.T, fit, ordinary *svfit.FitResult) {
	rival := fit.Model.Likelihood().LogLikelihood(ordinary.Estimates.Theta, framework.Data{Series: fit.Data.Columns()}, nil)
	if !(fit.Estimates.LogLikelihood >= rival) {
		t.Errorf("the maximum is %g, but the ordinary estimate gives %g", fit.Estimates.LogLikelihood, rival)
	}
}

// checkRescaled wants the same fit in other units. Two searches each end within
// 10⁻⁴ of the maximum, which is 0.015 standard errors.
func checkRescaled(t *testing.T, fit, ordinary *svfit.FitResult, c float64) {
	for i, p := range fit.Parameters {
		q := ordinary.Parameters[i]
		tolerance := 4 * math.Hypot(p.MCSE, q.MCSE)
		if fit.Estimates != nil {
			tolerance = 0.03 * q.SD
		}
		if strings.HasPrefix(p.Name, "mu") {
			q.Mean += 2 * math.Log(c)
		}
		// omega has units, and the likelihood vouches for it.
		if p.Name != "omega" && (math.Abs(p.Mean-q.Mean) > tolerance || math.IsNaN(p.SD) != math.IsNaN(q.SD)) {
			t.Errorf("%s is %g ± %g, want %g ± %g to within %g", p.Name, p.Mean, p.SD, q.Mean, q.SD, tolerance)
		}
	}
	// A volatility's posterior sd is 25%, and 2,000 draws give its mean to 0.6%.
	if ratio := typicalVolatility(t, fit) / typicalVolatility(t, ordinary) / c; !(math.Abs(ratio-1) < 0.03) {
		t.Errorf("the volatility is off by a factor of %g", ratio)
	}
	if e := fit.Estimates; e != nil {
		if gap := e.LogLikelihood + ordinaryLength*math.Log(c) - ordinary.Estimates.LogLikelihood; !(math.Abs(gap) < 2e-4) || fit.Converged != ordinary.Converged {
			t.Errorf("the log likelihood is off by %g, and converged is %v", gap, fit.Converged)
		}
	}
}

func TestOneSeriesTwiceIsRefused(t *testing.T) {
	y := simulated(t, 100)
	for name, second := range map[string]func(i int) string{
		"a copy":              func(i int) string { return fmt.Sprint(y[i]) },
		"a negative multiple": func(i int) string { return fmt.Sprint(1 - 2.5*y[i]) },
		"rounded":             func(i int) string { return fmt.Sprintf("%.4f", y[i]/100) },
		"with gaps": func(i int) string {
			if i%7 == 3 {
				return "NA"
			}
			return fmt.Sprint(3 * y[i])
		},
	} {
		row := func(i int) any { return fmt.Sprint(y[i], ",", second(i)) }
		config := configFor(t, "north,south", len(y), row, "model.name=dcsv", `data.columns=["north", "south"]`, "data.kind=returns")
		_, err := svfit.Fit(t.Context(), config, svfit.FitOptions{})
		t.Run(name, func(t *testing.T) { refused(t, err, `"south" is a multiple of "north"`) })
	}
}
