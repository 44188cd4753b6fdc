package backtest

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/svfit/svfit/internal/testkit/testenv"
)

// figures returns the last day's VaR and log density, and its refit's estimates, over 6 seeds.
func figures(t *testing.T, o Options, y []float64) (columns [][]float64) {
	t.Helper()
	for range 6 {
		o.Seed++
		r := run(t, o, y)
		day := r.Days[len(r.Days)-1]
		for i, x := range append([]float64{day.VaR[0], day.LogDensity}, r.Refits[day.Refit].Estimates...) {
			if i == len(columns) {
				columns = append(columns, nil)
			}
			columns[i] = append(columns[i], x)
		}
	}
	return columns
}

// agree compares means over seeds. With 6 seeds a side, five standard errors have a size of 0.0005.
func agree(t *testing.T, name string, a, b [][]float64) {
	t.Helper()
	for i := range a {
		x, y := stat.Mean(a[i], nil), stat.Mean(b[i], nil)
		if se := math.Sqrt((stat.Variance(a[i], nil) + stat.Variance(b[i], nil)) / float64(len(a[i]))); !(math.Abs(x-y) <= 5*se) {
			t.Errorf("%s: figure %d is %v against %v, with an error of %v", name, i, x, y, se)
		}
	}
}

func TestLongWarmStartsAgreeWithCold(t *testing.T) {
	testenv.Long(t)
	for _, c := range [][2]string{{"sv", "transport"}, {"sv", "is"}, {"garch", "metropolis"}} {
		o, y := options(c[0], c[1], 20, 10), returns(250, 9)
		o.Schedule.Draws = 500
		warm := figures(t, o, y)
		o.Cold, o.Seed = true, 100
		agree(t, c[1], warm, figures(t, o, y))
	}
}

func TestAWarmSearchEndsWhereAColdOneDoes(t *testing.T) {
	o, y := options("garch", "ml", 4, 1), returns(600, 10)
	warm := run(t, o, y)
	o.Cold = true
	cold := run(t, o, y)
	for i, d := range warm.Days {
		if warm.Refits[i].Warm != (i > 0) || cold.Refits[i].Warm || math.Abs(d.VaR[0]/cold.Days[i].VaR[0]-1) > 1e-3 {
			t.Errorf("warm: %+v %+v; cold: %+v %+v", warm.Refits[i], d, cold.Refits[i], cold.Days[i])
		}
	}
}

func TestLongFilteredDaysAgreeWithARefit(t *testing.T) {
	testenv.Long(t)
	for _, c := range [][2]string{{"sv-leverage", "transport"}, {"garch", "metropolis"}} {
		// The five days between leave the mean as it is, and one is a large fall.
		y := returns(300, 11)
		mean := stat.Mean(y[:294], nil)
		for i, shock := range []float64{0.5, 1.5, -3.5, 1, 0.5} {
			y[294+i] = mean + shock
		}
		filtered := figures(t, options(c[0], c[1], 6, 6), y)
		agree(t, c[0], filtered[:2], figures(t, options(c[0], c[1], 1, 1), y))
	}
}

func TestARefitRunsOnUntilItsESSIsEnough(t *testing.T) {
	o, y := options("sv", "transport", 2, 1), returns(100, 12)
	// One move of the parameters in a step is too few for the first run.
	o.MethodOptions = map[string]any{"parameter_moves": 1}
	refits := run(t, o, y).Refits
	for i, r := range refits {
		if !r.Converged || r.ESS < TargetESS || r.Warm != (i > 0) || refits[0].Runs < 2 {
			t.Errorf("refit %d is %+v", i, r)
		}
	}
	o.Schedule.Draws = 100
	if r := run(t, o, y).Refits[0]; r.Converged || r.Draws != 100*defaultChains || r.Failure != "" {
		t.Errorf("with the draws chosen, the refit is %+v", r)
	}
}

func TestLongBayesianForecastsAreCalibrated(t *testing.T) {
	testenv.Long(t)
	o := options("sv", "transport", 1500, 100)
	o.Window, o.Levels = 500, []float64{0.95, 0.99}
	calibrated(t, o, run(t, o, returns(2000, 13)))
}

func TestLongDailyRefitsCrossAFlatStretchAndACrash(t *testing.T) {
	testenv.Long(t)
	for _, c := range [][2]string{{"sv", "transport"}, {"sv", "ml"}} {
		plausible(t, c[1], run(t, options(c[0], c[1], 50, 1), awkward()))
	}
}
