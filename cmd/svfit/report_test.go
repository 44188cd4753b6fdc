package main

import (
	"fmt"
	"html"
	"math"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/svfit/svfit/internal/testkit/browsertest"
	"github.com/svfit/svfit/internal/testkit/testenv"
)

// fitPage fits briefly into the named folder, and returns the page's path and text.
func (d desk) fitPage(name string, args ...string) (path, text string) {
	d.Helper()
	d.report(append([]string{"fit", "--out", name}, args...)...)
	path = filepath.Join(d.dir, name, "report.html")
	return path, read(d.T, path)
}

// keyFigure returns the number that a page gives under a label.
func keyFigure(t *testing.T, page, label string) float64 {
	t.Helper()
	found := regexp.MustCompile(regexp.QuoteMeta(label) + `</dt><dd class="value">([\d.]+)`).FindStringSubmatch(html.UnescapeString(page))
	if found == nil {
		t.Fatalf("the page has no figure %q", label)
	}
	return testenv.Must(strconv.ParseFloat(found[1], 64))(t)
}

// To remake docs/report.png, from the root of the checkout:
//
//	svfit fit examples/sp500.toml --out fit
//	chromium --headless --hide-scrollbars --window-size=1100,1000 --screenshot=docs/report.png fit/report.html
func TestReportsOpenCleanlyInABrowser(t *testing.T) {
	d := newDesk(t)
	const hostile = `<img/src=x/onerror=alert(1)></svg></title><script>alert(2)</script>`
	y := d.simulate(600)
	minutes, pair := "time,"+hostile, "a,b"
	for i, x := range y[:300] {
		cell := fmt.Sprint(x)
		if i%17 == 5 {
			cell = "NA"
		}
		minutes += "\n" + time.Date(2024, 3, 1, 9, 30+i, 0, 0, time.UTC).Format(time.DateTime) + "," + cell
		pair += fmt.Sprint("\n", x, ",", x+y[300+i])
	}
	d.put("a&b.csv", minutes)
	d.put("pair.csv", pair)
	d.putReturns("small.csv", 0.01, y)

	const brief, returns = "--set=sampler={chains=2, warmup=100, draws=100}", "--set=data.kind=returns"
	var paths []string
	for _, c := range []struct {
		name       string
		args       []string
		has, lacks []string
	}{
		{"chain", []string{"a&b.csv", returns, brief, "--set=model.fixed.mu=0"},
			[]string{html.EscapeString(hostile), "a&amp;b.csv", "Not converged", "phi ~ beta", "Traces", "fixed<", "Missing returns", " 14:29</dt>"},
			[]string{"<script", "<img", "mu ~"}},
		{"weighted", []string{"small.csv", "--sampler=is", "--model=sv-leverage", "--set=sampler.draws=100"},
			[]string{"Pareto k<", "Log marginal likelihood", "rho ~", "(assumed)", "in the units of the returns"}, []string{"Traces", "R-hat<"}},
		{"estimator", []string{prices(t), "--model=garch-t", "--set=data.from=2017-01-01"},
			[]string{"Std. error", "weight of the variance", "Log likelihood", "Expected volatility"}, []string{"Traces", "Prior and posterior"}},
		{"pair", []string{"pair.csv", "--model=dcsv", "--column=a", "--column=b", returns, brief},
			[]string{"Correlation of a and b", "a: volatility, annualised", "b: losses on a long position"}, []string{"Expected volatility"}},
	} {
		path, page := d.fitPage(c.name, c.args...)
		paths = append(paths, path)
		for _, want := range append(c.has, "Normal Q-Q plot", "recent and forecast", "Sum of 10 periods", "[model]") {
			if !strings.Contains(page, want) {
				t.Errorf("the page of %s lacks %q", c.name, want)
			}
		}
		for _, unwanted := range append(c.lacks, "eft out<", "Nothing to show", "NaN") {
			if strings.Contains(page, unwanted) {
				t.Errorf("the page of %s has %q", c.name, unwanted)
			}
		}
		if d.run("report", c.name); read(t, path) != page {
			t.Errorf("the page of %s differs when it is made again", c.name)
		}
	}
	browsertest.Check(t, paths...)
}

// With next to no variation in h = log 4, a return is normal with sd 2, whatever the data.
func TestTheReportLabelsVolatilityVarianceAndLogVarianceApart(t *testing.T) {
	d := newDesk(t)
	d.putReturns("y.csv", 2, d.simulate(200))
	_, page := d.fitPage("fit", "y.csv", "--set=data.demean=false", "--set=data.periods_per_year=100",
		"--set=model.fixed={mu = 1.3862944, phi = 0.5, sigma = 0.001}", "--set=sampler.draws=50")
	for label, want := range map[string]float64{
		"Volatility at the last return": 2, "Volatility, annualised": 20, "Next period's 99% VaR": 2 * 2.3263, "Next period's 99% ES": 2 * 2.6652,
	} {
		// The page gives three digits.
		if got := keyFigure(t, page, label); math.Abs(got/want-1) > 0.005 {
			t.Errorf("%s is %g, want %g", label, got, want)
		}
	}
	for _, want := range []string{`mu</th>.*>1\.386<.*mean of the log variance h`, `the variance is exp\(h\) and the volatility is exp\(h/2\)`, `at 100 periods a year`, `h_last`} {
		if !regexp.MustCompile(want).MatchString(page) {
			t.Errorf("the page lacks %s", want)
		}
	}
}

// Scattered gaps would cost the most, by breaking the line of returns into pieces.
func TestAReportOf18000ReturnsIsUnder2MB(t *testing.T) {
	d := newDesk(t)
	y := d.simulate(18_000)
	for i := 1; i < len(y); i += 3 {
		y[i] = math.NaN()
	}
	d.putReturns("y.csv", 1, y)
	_, page := d.fitPage("fit", "y.csv", "--set=sampler={chains=2, warmup=50, draws=200}")
	if len(page) >= 2e6 || !strings.Contains(page, "18,000 returns") || strings.Contains(page, "eft out<") {
		t.Errorf("the page has %d bytes, or is not whole", len(page))
	}
}

func TestFormat1GetsAReport(t *testing.T) {
	d := withFormat1(t)
	for _, name := range []string{"sampler", "estimator"} {
		if _, said := d.run("report", name); strings.Contains(said, "section_left_out") {
			t.Fatalf("%s: %s", name, said)
		}
		d.refuses("already holds a result: add --force", "fit", "prices.csv", "--out", name)
	}
	// The filter's VaR is exact at the same point, and the page gives three digits.
	want := d.report("filter", "prices.csv", "--from=estimator", "--set=data.to=2024-06-17").Next["var_99"]
	if got := keyFigure(t, d.read("estimator/report.html"), "Next period's 99% VaR"); math.Abs(got/want-1) > 0.005 {
		t.Errorf("the VaR is %g, and the filter's is %g", got, want)
	}
}
