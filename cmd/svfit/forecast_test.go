package main

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/svfit/svfit/internal/testkit/testenv"
)

// An outlook is what these tests read of a forecast's JSON.
type outlook struct {
	Origin string
	Draws  int
	Steps  []period
	Total  period
	text   string
}

type period struct {
	Variance float64
	VaR      float64 `json:"var_99"`
	ES       float64 `json:"es_99"`
	Low      float64 `json:"volatility_q05"`
	High     float64 `json:"volatility_q95"`
}

func (d desk) forecast(args ...string) (o outlook) {
	d.Helper()
	o.text, _ = d.run(append([]string{"forecast", "--json", "--paths=10000"}, args...)...)
	testenv.Check(d.T, json.Unmarshal([]byte(o.text), &o))
	return o
}

// putDaily writes values on every day from 2024-01-01.
func (d desk) putDaily(name, column string, values []float64) {
	text := "date," + column + "\n"
	for i, x := range values {
		text += fmt.Sprintf("%s,%v\n", time.Date(2024, 1, 1+i, 0, 0, 0, 0, time.UTC).Format(time.DateOnly), x)
	}
	d.put(name, text)
}

func TestForecastIsInTheInputsUnits(t *testing.T) {
	d := newDesk(t)
	y := d.simulate(300)
	d.putReturns("percent.csv", 1, y)
	d.putReturns("decimal.csv", 0.01, y)
	for _, model := range []string{"sv", "garch"} {
		var f []outlook
		for _, name := range []string{"percent", "decimal"} {
			d.report("fit", name+".csv", "--model", model, "--estimator=ml", "--out", name+model)
			f = append(f, d.forecast(name+model, "--horizon=3"))
		}
		for i, a := range append(f[0].Steps, f[0].Total) {
			// The two searches stop within their own tolerance of one maximum.
			b := append(f[1].Steps, f[1].Total)[i]
			if !(math.Abs(a.Variance/b.Variance/1e4-1)+math.Abs(a.VaR/b.VaR/100-1)+math.Abs(a.ES/b.ES/100-1) < 1e-3) {
				t.Errorf("%s: percent gives %+v, and decimals %+v", model, a, b)
			}
		}
	}
}

func TestFirstStepIsTheFiltersNextAfterALargeLoss(t *testing.T) {
	const fixed = "--set=model.fixed={mu = 0, phi = 0.95, sigma = 0.3, nu = 8, rho = -0.7}"
	d := newDesk(t)
	y := d.simulate(100)
	var variances []float64
	for _, last := range []float64{-8, 8} {
		name := fmt.Sprint("last", last)
		d.putDaily(name+".csv", "return", append(y, last))
		d.report("fit", name+".csv", "--model=sv-t-leverage", fixed, "--set=sampler={warmup = 20, draws = 20}", "--out", name)
		next, f := d.report("filter", name+".csv", "--model=sv-t-leverage", fixed).Next, d.forecast(name, "--horizon=1")
		step := f.Steps[0]
		if gap := math.Abs(step.Variance-next["variance"]) + math.Abs(step.VaR-next["var_99"]) + math.Abs(step.ES-next["es_99"]); !(gap < 1e-10) || f.Total.VaR != step.VaR || f.Origin != "2024-04-10" {
			t.Errorf("from %s step 1 is %+v, and the filter gives %v", f.Origin, step, next)
		}
		variances = append(variances, f.Steps[0].Variance)
	}
	if !(variances[0] > 2*variances[1]) {
		t.Errorf("the variance is %v after the loss, and %v after as large a gain", variances[0], variances[1])
	}
}

func TestAMovedFolderForecastsWithItsUncertainty(t *testing.T) {
	d := newDesk(t)
	d.putReturns("y.csv", 1, d.simulate(100))
	fit := d.report("fit", "y.csv", "--set=output.state_draws=0", "--set=sampler.draws=500", "--out=fit")
	d.report("fit", "y.csv", "--estimator=ml", "--out=point", fmt.Sprintf("--set=model.fixed={mu = %v, phi = %v, sigma = %v}",
		fit.Parameters["mu"].Estimate, fit.Parameters["phi"].Estimate, fit.Parameters["sigma"].Estimate))
	testenv.Check(t, os.Rename(filepath.Join(d.dir, "fit"), filepath.Join(d.dir, "moved")))
	testenv.Check(t, os.Remove(filepath.Join(d.dir, "y.csv")))
	f, point := d.forecast("moved", "--horizon=20"), d.forecast("point", "--horizon=20")
	// A known last state would leave step 1 only the spread of one shock.
	if width := 2 * math.Log(f.Steps[0].High/f.Steps[0].Low); f.Draws != 2000 || !(width > 1.2*2*1.645*fit.Parameters["sigma"].Estimate) {
		t.Errorf("from %d draws, the band of h at step 1 is %v wide", f.Draws, width)
	}
	if a, b := f.Steps[19], point.Steps[19]; !(a.High/a.Low > b.High/b.Low) {
		t.Errorf("the posterior gives %+v, and its mean alone %+v", a, b)
	}
	if f.text != d.forecast("moved", "--horizon=20").text || f.Total == d.forecast("moved", "--horizon=20", "--seed=2").Total {
		t.Error("the figures must follow the seed, and nothing else")
	}
}

func TestFormat1StillForecasts(t *testing.T) {
	d := withFormat1(t)
	if f := d.forecast("sampler", "--horizon=2"); f.Draws != 200 || !(f.Total.VaR > f.Steps[0].VaR && f.Steps[0].VaR > 0) {
		t.Errorf("got %s", f.text)
	}
	f := d.forecast("estimator")
	if next := d.report("filter", "prices.csv", "--from=estimator", "--set=data.to="+f.Origin).Next; !(math.Abs(f.Steps[0].VaR/next["var_99"]-1) < 1e-9) {
		t.Errorf("step 1 is %+v, and the filter gives %v", f.Steps[0], next)
	}
	const chain = "sampler/draws/chain_2.csv"
	d.put(chain, strings.Replace(d.read(chain), "h_last", "other", 1))
	d.refuses("no column h_last", "forecast", "sampler")
}
