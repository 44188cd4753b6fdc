package main

import (
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"
	"gonum.org/v1/gonum/stat"

	"github.com/svfit/svfit/internal/testkit/testenv"
)

// These tests and cases.txtar try what users of other packages got stuck on.

func TestASeriesThatDoesNotVaryLeavesNoFolder(t *testing.T) {
	d := newDesk(t)
	for _, c := range [][2]string{{"close", "101.5"}, {"return", "0.1"}, {"return", "0"}} {
		d.put("flat.csv", c[0]+strings.Repeat("\n"+c[1], 500))
		for _, model := range []string{"sv", "garch"} {
			d.refuses("does not vary", "fit", "flat.csv", "--model", model)
		}
	}
	if left, err := os.ReadDir(d.dir); err != nil || len(left) != 1 {
		t.Errorf("the folder holds %v, %v", left, err)
	}
}

func TestAWorkbookWithEmptyRows(t *testing.T) {
	d := newDesk(t)
	const rows = 60
	y, book := d.simulate(3*rows), excelize.NewFile()
	testenv.Check(t, book.SetSheetRow("Sheet1", "A1", &[]any{"Date", "North", "South", "West"}))
	level, text := []float64{100, 50, 20}, "Date,North,South,West\n"
	for i := range rows {
		day := time.Date(2024, 1, 1+i, 0, 0, 0, 0, time.UTC)
		cells := []any{day, "NA", "NA", "NA"}
		if i != 10 && i != 30 {
			for j := range level {
				level[j] = math.Round(1e4*level[j]*math.Exp(y[3*i+j]/100)) / 1e4
				cells[1+j] = level[j]
			}
			text += fmt.Sprintf("%s,%v,%v,%v\n", day.Format(time.DateOnly), level[0], level[1], level[2])
		}
		testenv.Check(t, book.SetSheetRow("Sheet1", fmt.Sprint("A", i+2), &cells))
	}
	testenv.Check(t, errors.Join(book.SaveAs(filepath.Join(d.dir, "book.xlsx")), book.Close()))
	d.put("clean.csv", text)
	for _, choice := range [][]string{{"--column=South"}, {"--model=dcsv", "--column=West", "--column=North"}} {
		choice = append(choice, "--set=data.kind=prices", "--set=sampler.draws=20", "--set=sampler.warmup=20", "--force")
		fit := d.report(slices.Concat([]string{"fit", "book.xlsx", "--out=book"}, choice)...)
		d.report(slices.Concat([]string{"fit", "clean.csv", "--out=clean"}, choice)...)
		if fit.N != rows-3 || !strings.Contains(fit.said, "dropped 2 rows") ||
			d.read("book/data.csv") != d.read("clean/data.csv") {
			t.Errorf("%v: got %+v, or other returns than without those rows", choice, fit)
		}
	}
}

// The values are those of garchFit(~garch(1, 1), include.mean = FALSE) in R's fGarch 4022.89,
// on the demeaned returns in percent, and of its predict.
func TestGARCHAgreesWithFGarch(t *testing.T) {
	for _, c := range []struct {
		name, model, values     string
		logLikelihood, sd1, sd5 float64
	}{
		{"normal", "garch", "omega = 0.02164792, alpha = 0.11987288, beta = 0.86477003", -6997.231295, 3.054318, 2.975480},
		{"t", "garch-t", "omega = 0.01234833, alpha = 0.11714165, beta = 0.88090226, nu = 6.4136884", -6889.308769, 3.374061, 3.368192},
		{"GED", "garch-ged", "omega = 0.0159653, alpha = 0.1182473, beta = 0.8738134, nu = 1.3164367", -6879.132283, 3.223691, 3.182636},
		{"Deutschmark", "garch", "omega = 0.010619, alpha = 0.15109, beta = 0.80831", -1107.3381, 0, 0},
	} {
		t.Run(c.name, func(t *testing.T) {
			d, series, fixed := newDesk(t), prices(t), "--set=model.fixed={"+c.values+"}"
			if c.name == "Deutschmark" {
				series = testenv.Shared(t, "data", "series", "dem_gbp_1984_1991.csv")
			}
			ours, theirs := d.report("fit", series, "--model", c.model, "--strict"), d.report("filter", series, "--model", c.model, fixed)
			// A search ends within 10⁻⁴ of its maximum, and the coarsest value has four decimals.
			if gain := ours.LogLikelihood - theirs.LogLikelihood; !(gain > -1e-4 && gain < 0.005 && math.Abs(theirs.LogLikelihood-c.logLikelihood) < 1e-4) {
				t.Errorf("the log likelihood is %.5f at our values and %.5f at theirs", ours.LogLikelihood, theirs.LogLikelihood)
			}
			d.run("fit", series, "--model", c.model, fixed, "--out=theirs")
			if f := d.forecast("theirs", "--horizon=5"); c.sd1 > 0 && !(math.Hypot(math.Sqrt(f.Steps[0].Variance)-c.sd1, math.Sqrt(f.Steps[4].Variance)-c.sd5) < 1e-5) {
				t.Errorf("the forecast is %+v", f.Steps)
			}
			if list, _ := d.run("list", "--model", c.model); !regexp.MustCompile(`presample.*mean`).MatchString(list) {
				t.Errorf("the rule for the starting variance is not given:\n%s", list)
			}
		})
	}
}

// The mean of h over 1,000 dates is known to 0.08, as simulate.txtar works out.
func TestVolatilityAndLogVarianceAreLabelledApart(t *testing.T) {
	d := newDesk(t)
	d.run("simulate", "--n=1000", "--set=model.fixed={mu = 1.386, phi = 0.9, sigma = 0.2}", "--out=y.csv")
	d.report("fit", "y.csv", "--out=fit", "--set=sampler.draws=200")
	for name, want := range map[string]float64{"h_mean": math.Log(4), "volatility_q50": 2} {
		if mean := stat.Mean(numbers(t, d.read("fit/states.csv"), name), nil); !(math.Abs(mean-want) < 4*0.08) {
			t.Errorf("%s averages %g, want %g", name, mean, want)
		}
	}
}
