package backtest

import (
	"context"
	"strings"
	"testing"

	"github.com/svfit/svfit/estimators/ml"
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/num/banded"
)

// collapsing gives fixed parameters of egarch. On windows of one length they leave the
// variance ordinary until a large return, and then let it fall without end.
func collapsing(length int) *framework.Estimator {
	e := ml.Estimator()
	e.Run = func(_ context.Context, run *framework.Estimation) (*framework.Estimates, error) {
		theta, values := run.Target.NewTheta(), map[string]float64{"alpha": 0.01, "beta": 0.9}
		if run.Target.Data().Len() == length {
			values["alpha"] = -0.05
		}
		for i, p := range run.Target.Model().Parameters {
			theta[i] = values[p.Name]
		}
		return &framework.Estimates{Theta: theta, Covariance: make([]float64, banded.Triangle(len(theta))), Converged: true}, nil
	}
	return &e
}

func TestAFilterThatStraysBetweenRefitsHasAStandIn(t *testing.T) {
	const first, last, every, shock = 100, 30, 10, 114
	o, y := options("egarch", "ml", last, every), returns(first+last, 9)
	y[shock] = 200
	o.Estimator = collapsing(first + every)
	r := run(t, o, y)
	if refit := r.Refits[1]; !strings.HasPrefix(refit.Failure, "for return 116, the forecast is implausibly narrow") || refit.StandIn != 0 {
		t.Errorf("the refit that strays is %+v", refit)
	}
	o.Refit = last
	once := run(t, o, y)
	if len(r.Days) != last || len(once.Days) != last {
		t.Fatalf("%d and %d days are served", len(r.Days), len(once.Days))
	}
	for i, d := range r.Days[every : 2*every] {
		if standsIn := d.Row > shock; standsIn != (d.Refit == 0) || standsIn != (d.Variance == once.Days[every+i].Variance) {
			t.Errorf("got %+v, where the first refit gives %+v", d, once.Days[every+i])
		}
	}

	// With no refit before it, those days have no forecast.
	o.Last, o.Refit = last-every, every
	if days := run(t, o, y).Days; len(days) != shock+1-first || days[shock+1-first-every].Row != first+2*every {
		t.Errorf("got %+v", days)
	}
}

// As when a currency is pegged. The year's typical return is then no guide.
func TestATrueCalmIsPlausible(t *testing.T) {
	o, y := options("sv", "ml", 40, 40), returns(300, 10)
	for i := range y {
		if y[i] -= 0.05; i >= 240 {
			y[i] /= 50
		}
	}
	o.Fixed = map[string]float64{"mu": 0, "phi": 0.99, "sigma": 0.8}
	o.Data = read(t, y)
	for i := range y[:240] {
		y[i] -= o.Data.Window(0, 260).Columns[0].Mean * 260 / 240
	}
	if r := run(t, o, y); len(r.Days) != o.Last || !(r.Days[o.Last-1].VaR[0] < 0.2) {
		t.Errorf("got %+v", r)
	}
}
