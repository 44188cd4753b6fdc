package report

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/svfit/svfit/internal/infer/filtering"
	"github.com/svfit/svfit/internal/io/page"
	"github.com/svfit/svfit/internal/io/summary"
)

const residualsTitle = "Does the model fit?"

// significance is strict because each series has four checks.
const significance = 0.01

// A check is one test of the residuals.
type check struct {
	name, figure string
	p            float64
	// fault names a failure, advice follows it, and sound stands in for both.
	fault, advice, sound string
}

func (c check) failed() bool { return c.p < significance }

// checks uses the large-sample variances of a normal sample's skewness and kurtosis,
// 6/n and 24/n.
func checks(c summary.Checks) []check {
	twoSided := func(x, variance float64) float64 {
		return 2 * distuv.UnitNormal.CDF(-math.Abs(x)/math.Sqrt(variance/float64(c.N)))
	}
	skewness, kurtosis := c.Skewness.Float(), c.Kurtosis.Float()
	skew := check{"Balance", "skewness " + page.Fixed(skewness, 2), twoSided(skewness, 6),
		"skewness", "falls are larger than the model expects, so VaR may be too low for a long position", "No clear imbalance of falls and rises"}
	if skewness > 0 {
		skew.advice = "rises are larger than the model expects, so VaR may be too low for a short position"
	}
	tails := check{"Tails", "kurtosis " + page.Fixed(kurtosis, 2), twoSided(kurtosis-3, 24),
		"heavy tails", "extreme returns are more common than the model expects, so VaR and ES may be too low: try heavier-tailed errors", "The tails are about as heavy as the model expects"}
	if kurtosis < 3 {
		tails.fault, tails.advice = "light tails", "extreme returns are rarer than the model expects, so VaR and ES may be too high"
	}
	return []check{
		{"Clustering", "Box-Ljung statistic of the squares " + page.Fixed(c.Squares.Statistic.Float(), 1), c.Squares.P.Float(),
			"volatility clustering", "the model misses some of the changes in volatility: try other models, with svfit compare", "No clear sign that volatility clustering is left over"},
		{"Correlation", "Box-Ljung statistic " + page.Fixed(c.Levels.Statistic.Float(), 1), c.Levels.P.Float(),
			"autocorrelation", "returns depend on earlier ones in a way that the model's mean leaves out", "No clear sign that returns depend on earlier ones"},
		skew, tails,
	}
}

func (f *fit) checksTable(j int) page.Table {
	t := page.Table{
		Title: f.titled(j, "checks of the residuals"), Header: []string{"Check", "Finding"},
		Caption: fmt.Sprintf("A check fails if p is below %g. A long series can fail on a fault too small to matter, so look at its size in the charts. "+
			"The Box-Ljung tests have %d lags, and a normal law has skewness 0 and kurtosis 3.", significance, f.Residuals[j].Value.Levels.Lags),
	}
	for _, c := range checks(f.Residuals[j].Value) {
		name, finding := page.Text(c.name).Marked(page.Good), c.sound
		if c.failed() {
			name, finding = name.Marked(page.Caution), capital(c.advice)
		}
		finding += fmt.Sprintf(" (%s, p\u00a0%s).", c.figure, page.PValue(c.p))
		if math.IsNaN(c.p) {
			name, finding = page.Text(c.name), "These residuals do not allow the check."
		}
		t.Rows = append(t.Rows, []page.Cell{name, page.Text(finding)})
	}
	return t
}

func (f *fit) residuals(ctx context.Context) (blocks []page.Block, err error) {
	if len(f.Residuals) != f.series() {
		return nil, errors.New("the fit could not compute residuals, and a warning above says why")
	}
	normal, err := f.normalResiduals(ctx)
	blocks = append(blocks, page.Paragraph("A residual says how surprising a return was, given only the earlier ones. "+
		"If the model is right, the residuals are independent and standard normal, whatever its law of errors."))
	for j := range f.series() {
		blocks = append(blocks, f.checksTable(j))
		if err == nil {
			blocks = append(blocks, f.residualCharts(j, normal[j]))
		}
	}
	return blocks, err
}

// normalResiduals are those of the fit's own checks, at the posterior medians or the estimate.
func (f *fit) normalResiduals(ctx context.Context) ([][]float64, error) {
	if f.Absent != nil {
		return nil, f.Absent
	}
	if f.Normal != nil {
		return f.Normal, nil
	}
	m := f.Origin.Model
	var theta []float64
	for _, p := range m.Parameters {
		median := f.Parameters.Get(p.Name).Q50.Float()
		if !p.Support.Contains(median) {
			return nil, fmt.Errorf("the result has no median of %s that lies inside the model", p.Name)
		}
		theta = append(theta, median)
	}
	return filtering.Residuals(ctx, m, theta, f.Origin.Data, f.Seed, nil)
}

func (f *fit) residualCharts(j int, residuals []float64) page.Grid {
	z := slices.DeleteFunc(slices.Clone(residuals), math.IsNaN)
	lags := max(f.Residuals[j].Value.Levels.Lags, 1)
	return page.Grid{Title: f.titled(j, "the residuals"), Charts: []page.Chart{
		quantilePlot(z), transformHistogram(z),
		correlogram("Autocorrelation of the residuals", z, lags, "Bars well beyond the dashed 95% limits mean that returns can be partly predicted."),
		correlogram("Autocorrelation of their squares", floats.MulTo(make([]float64, len(z)), z, z), lags,
			"Bars well beyond the dashed 95% limits mean that volatility clustering is left over."),
	}}
}

func quantilePlot(z []float64) page.Chart {
	expected := make([]float64, len(z))
	for i := range expected {
		expected[i] = distuv.UnitNormal.Quantile((float64(i) + 0.5) / float64(len(z)))
	}
	return page.Chart{
		Title: "Normal Q-Q plot", X: page.Axis{Label: "Normal quantile"}, Y: page.Axis{Label: "Residual"},
		Layers: []page.Layer{
			page.Line{X: expected, Y: expected, Color: page.Black, Thin: true},
			page.Points{X: expected, Y: slices.Sorted(slices.Values(z)), Small: true},
		},
		Caption: "The points should follow the line. Points below it on the left are losses larger than the model allows for.",
	}
}

// transformHistogram shows the probability integral transform. A bin's count is binomial.
func transformHistogram(z []float64) page.Chart {
	n := float64(len(z))
	bins := min(max(len(z)/25, 4), 20)
	h := page.Histogram{Edges: floats.Span(make([]float64, bins+1), 0, 1), Heights: make([]float64, bins)}
	for _, x := range z {
		h.Heights[min(int(distuv.UnitNormal.CDF(x)*float64(bins)), bins-1)] += float64(bins) / n
	}
	limit := z975 * math.Sqrt(float64(bins-1)/n)
	return page.Chart{
		Title: "Probability integral transform (PIT)", X: page.Axis{Label: "Probability of a lower return"}, Y: page.Axis{Label: "Seen over expected"},
		Layers:  []page.Layer{h, page.HLine{Y: 1, Solid: true}, page.HLine{Y: 1 + limit}, page.HLine{Y: max(1-limit, 0)}},
		Caption: "Where each return fell in its forecast. The bars should be level, within the dashed 95% limits. High ends mean forecasts that are too narrow.",
	}
}

// z975 is the 97.5% point of the standard normal law.
const z975 = 1.959964

func correlogram(title string, x []float64, lags int, caption string) page.Chart {
	r, limit := autocorrelations(x, lags), z975/math.Sqrt(float64(len(x)))
	r[0] = math.NaN()
	return page.Chart{
		Title: title, X: page.Axis{Label: "Lag", Integer: true}, Y: page.Axis{Label: "Correlation"}, Caption: caption,
		Layers: []page.Layer{page.Bars{Y: r, Stems: true}, page.HLine{Solid: true}, page.HLine{Y: limit}, page.HLine{Y: -limit}},
	}
}
