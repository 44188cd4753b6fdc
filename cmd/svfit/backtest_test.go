package main

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/svfit/svfit/internal/testkit/browsertest"
	"github.com/svfit/svfit/internal/testkit/testenv"
	"github.com/svfit/svfit/internal/text/lists"
)

// A trial is what these tests read of a backtest's folder.
type trial struct {
	N, Observed int
	Model       string
	Failed      int `json:"failed_refits"`
	Failures    []struct {
		Date, Reason string
		StandIn      *string `json:"stand_in"`
	}
	Levels []struct {
		Level          float64
		Hits           int
		Kupiec         *float64 `json:"kupiec_p"`
		Christoffersen *float64 `json:"christoffersen_p"`
		Zone           string   `json:"traffic_light"`
		Loss           float64  `json:"quantile_loss"`
		Rank           int      `json:"quantile_loss_rank"`
	}
	Models []trial

	printed, daily string
}

func (d desk) backtest(args ...string) (r trial) {
	d.Helper()
	r.printed, _ = d.run(append([]string{"backtest", "--out=out", "--force"}, args...)...)
	testenv.Check(d.T, json.Unmarshal([]byte(d.read("out/summary.json")), &r))
	r.daily = d.read("out/daily.csv")
	return r
}

var briefRefits = []string{"--set=sampler.chains=2", "--set=sampler.warmup=10", "--set=sampler.draws=10"}

func TestBacktestNeverSeesTheDayForecast(t *testing.T) {
	d := newDesk(t)
	y := d.simulate(200)
	for _, method := range [][]string{{"--estimator=qml"}, {"--model=garch"}} {
		var runs []trial
		for _, last := range []float64{0.1, -20} {
			y[len(y)-1] = last
			d.putReturns("y.csv", 1, y)
			runs = append(runs, d.backtest(append([]string{"y.csv", "--last=100", "--refit=5"}, method...)...))
		}
		for _, column := range []string{"var_95", "var_99", "es_99", "mean"} {
			if !slices.Equal(numbers(t, runs[0].daily, column), numbers(t, runs[1].daily, column)) {
				t.Errorf("%v: %s changed", method, column)
			}
		}
		if before, after := cells(t, runs[0].daily, "hit_99"), cells(t, runs[1].daily, "hit_99"); !slices.Equal(before[:99], after[:99]) || before[99] != "0" || after[99] != "1" {
			t.Errorf("%v: the hits went from %v to %v", method, before, after)
		}
	}
}

func TestBacktestWithNoHitOneHitAndOnlyHits(t *testing.T) {
	d := newDesk(t)
	// The forecast is the standard normal on every day.
	d.put("c.toml", "[data]\nfile = 'y.csv'\nkind = 'returns'\ndemean = false\n[model]\nname = 'garch'\nfixed = { omega = 1, alpha = 1e-9, beta = 1e-9 }\n[backtest]\nlast = 250\nrefit = 250\nlevels = [0.975, 0.99, 0.999]")
	history := d.simulate(100)
	for _, hits := range []int{0, 1, 250} {
		y := slices.Concat(history, slices.Repeat([]float64{0.5, -0.5}, 125))
		for i := range hits {
			y[100+i] = -4 - float64(i%3)/10
		}
		for tail, sign := range map[string]float64{"lower": 1, "upper": -1} {
			d.putReturns("y.csv", sign, y)
			r := d.backtest("c.toml", "--tail", tail)
			for _, l := range r.Levels {
				if l.Hits != hits || l.Kupiec == nil || (l.Christoffersen != nil) != (hits == 1) {
					t.Errorf("%d hits in the %s tail: got %+v", hits, tail, l)
				}
			}
			if at99 := r.Levels[1]; hits == 0 && math.Abs(*at99.Kupiec-0.025) > 5e-4 || (at99.Zone == "red") != (hits == 250) {
				t.Errorf("%d hits in the %s tail: p is %v in the %s zone", hits, tail, *at99.Kupiec, at99.Zone)
			}
			for column, want := range map[string]float64{"var_97.5": 1.95996, "es_97.5": 2.33780, "var_99.9": 3.09023} {
				if got := numbers(t, r.daily, column)[7]; math.Abs(got-want) > 1e-4 {
					t.Errorf("%s is %v, want %v", column, got, want)
				}
			}
		}
	}
}

func TestBacktestCrossesAFlatStretchAndACrash(t *testing.T) {
	d := newDesk(t)
	y := d.simulate(150)
	y = slices.Concat(y[:105], make([]float64, 60), y[105:130], []float64{-22}, y[130:])
	d.putReturns("y.csv", 1, y)
	// The returns have a standard deviation near 1, and the crash is of 22.
	r := d.backtest("y.csv", "--last=111", "--refit=1", "--model=garch")
	if v := numbers(t, r.daily, "var_99"); r.Observed != 51 || !(slices.Min(v) > 1 && slices.Max(v) < 100) {
		t.Errorf("over %d returns, the VaR runs from %v to %v", r.Observed, slices.Min(v), slices.Max(v))
	}
	// A moving window comes to hold too few returns to fit, and just before that, few to fit well.
	for _, method := range [][]string{{"--model=garch"}, {"--estimator=qml"}} {
		r := d.backtest(append([]string{"y.csv", "--last=111", "--refit=1", "--window=55"}, method...)...)
		if r.N != 111 || r.Failed == 0 || len(r.Failures) != r.Failed || !strings.Contains(r.printed, "stood in") {
			t.Fatalf("%v: %d days, %d failed refits and %d listed:\n%s", method, r.N, r.Failed, len(r.Failures), r.printed)
		}
		for _, f := range r.Failures {
			if f.Reason == "" || f.StandIn == nil {
				t.Errorf("%v: no reason or no stand-in for %+v", method, f)
			}
		}
		if v := numbers(t, r.daily, "var_99"); !(slices.Min(v) > 0.1 && slices.Max(v) < 100) {
			t.Errorf("%v: the VaR runs from %v to %v", method, slices.Min(v), slices.Max(v))
		}
	}
}

func TestBacktestRanksModelsOverTheSameDates(t *testing.T) {
	d := newDesk(t)
	text := "date,return\n"
	for i, y := range d.simulate(300) {
		text += fmt.Sprintf("%d-%02d,%v\n", 1990+i/12, 1+i%12, y)
	}
	d.put("y.csv", text)
	r := d.backtest("y.csv", "--last=60", "--refit=30", "--models=garch,sv", "--estimator=ml", "--level=0.9")
	if dates := cells(t, r.daily, "date"); len(r.Models) != 2 || !slices.Equal(dates[:60], dates[60:]) || dates[59] != "2014-12" {
		t.Fatalf("%d models on %v", len(r.Models), dates)
	}
	returns, limits, shortfalls, hits := numbers(t, r.daily, "return"), numbers(t, r.daily, "var_90"), numbers(t, r.daily, "es_90"), numbers(t, r.daily, "hit_90")
	losses := map[string]float64{}
	for i, model := range cells(t, r.daily, "model") {
		if (hits[i] == 1) != (returns[i] < -limits[i]) || shortfalls[i] <= limits[i] {
			t.Errorf("row %d: return %v, VaR %v, ES %v, hit %v", i, returns[i], limits[i], shortfalls[i], hits[i])
		}
		losses[model] += (0.1 - hits[i]) * (returns[i] + limits[i]) / 60
	}
	for i, m := range r.Models {
		if l := m.Levels[0]; math.Abs(l.Loss-losses[m.Model]) > 1e-12 || l.Rank != i+1 || l.Loss < r.Models[0].Levels[0].Loss {
			t.Errorf("%s: loss %v with rank %d, and the table gives %v", m.Model, l.Loss, l.Rank, losses)
		}
	}
}

func TestBacktestPageInABrowser(t *testing.T) {
	d := newDesk(t)
	d.backtest(prices(t), "--set=data.from=2017-01-01", "--models=garch,gjr-t")
	dated := filepath.Join(d.dir, "backtest-dated.html")
	testenv.Check(t, os.Rename(filepath.Join(d.dir, "out", "report.html"), dated))
	// No dates, a hostile name, and failed refits.
	y := slices.Concat(d.simulate(100), make([]float64, 60), d.simulate(20))
	d.put("y.csv", "<img src=x>\n"+strings.Join(lists.Of(y, func(x float64) string { return fmt.Sprint(x) }), "\n"))
	d.backtest("y.csv", "--model=garch", "--last=80", "--refit=5", "--window=50", "--tail=upper")
	browsertest.Check(t, dated, filepath.Join(d.dir, "out", "report.html"))
}

// The whole exercise takes minutes, so this runs its last day, for the config's sake.
func TestBacktestOfThePublishedExercise(t *testing.T) {
	d := newDesk(t)
	d.putDaily("y.csv", "pdx", d.simulate(100))
	r := d.backtest(append([]string{filepath.Join(testenv.Root(t), "examples", "papers", "zevallos-var.toml"), "--last=1", "--set=data.file=y.csv"}, briefRefits...)...)
	if !slices.Equal(cells(t, r.daily, "model"), []string{"sv", "sv-t", "sv-ged"}) || cells(t, r.daily, "date")[0] != "2024-04-09" {
		t.Errorf("got %v", r.daily)
	}
}

func TestBacktestOfAPortfolio(t *testing.T) {
	d := newDesk(t)
	text, y := "a,b\n", d.simulate(200)
	for i := range 100 {
		text += fmt.Sprintf("%v,%v\n", y[i], y[i]/2+y[100+i])
	}
	d.put("y.csv", text)
	args := append([]string{"y.csv", "--model=dcsv", "--column=a", "--column=b", "--last=2"}, briefRefits...)
	d.refuses("as in --weights", append([]string{"backtest"}, args...)...)
	if got, want := numbers(t, d.backtest(append(args, "--weights=-1,2")...).daily, "return")[1], 2*y[199]; math.Abs(got-want) > 1e-12 {
		t.Errorf("the portfolio's return is %v, want %v", got, want)
	}
}
