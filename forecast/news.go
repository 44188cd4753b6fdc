package forecast

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/guard"
	"github.com/svfit/svfit/internal/infer/filtering"
	"github.com/svfit/svfit/internal/num/columns"
	"github.com/svfit/svfit/internal/num/numeric"
	"github.com/svfit/svfit/internal/text/lists"
)

// NewsOptions holds the settings of NewsImpact.
type NewsOptions struct {
	// Returns lists today's returns as modelled, so less any removed mean. The default
	// is 41 of them, within 5 root mean squares of the data on either side of 0.
	Returns []float64
}

// A Baseline says what a news impact curve assumes of the state before today's return.
type Baseline string

const (
	// Stationary is the stationary law of a latent state.
	Stationary Baseline = "stationary"
	// LongRun is the level at which a Recursion settles when no return is seen, which
	// for GARCH is the unconditional variance.
	LongRun Baseline = "long_run"
	// Initial is the model's law for the first date. It stands in where there is neither
	// of the others, as in integrated GARCH.
	Initial Baseline = "initial"
)

// A Curve has a value for each return. Over posterior draws these are the median and a
// 90% interval. At one point of the parameters the three are equal.
type Curve struct{ Q05, Q50, Q95 []float64 }

// News is a news impact curve, in the units of the returns.
type News struct {
	// Returns holds today's returns, less any removed mean.
	Returns []float64
	// Variance, Volatility and LogVariance are the expectations of σ², σ and log σ² given
	// today's return alone, where σ is the sd of the next return given its state.
	Variance, Volatility, LogVariance Curve
	Baseline                          Baseline
	// Draws counts the values of the parameters behind the curves.
	Draws int
}

const (
	// newsDraws puts the ends of a 90% interval within about 0.15 posterior sd.
	newsDraws = 200
	// newsEvaluations is the work beyond which fewer draws are taken, down to a fifth.
	newsEvaluations = 3_000_000
	mostNewsReturns = 1000
)

// NewsImpact gives the next period's expected variance as a function of today's return,
// for a model of one series, as if today followed the origin, with its covariates held.
//
// A latent state h starts from its stationary law, and the return y informs it as well
// as moving it (Santos):
//
//	E[g(h′) | y] = ∫∫ g(h′)·p(h′ | h, y)·p(y | h)·p(h) dh′ dh / p(y)
//
// So the curve is U-shaped even without leverage. The integrals are by Gauss-Hermite
// rules, with ε cut off at ±30 where it moves the state, as in a forecast. A Recursion
// starts from its long-run level, which gives the classic GARCH curve.
//
// The model needs framework.LocationScale or an Output that is a Volatility.
func NewsImpact(ctx context.Context, origin Origin, o NewsOptions) (_ *News, err error) {
	defer guard.Recover(&err, "model "+origin.Model.Name)
	if err := o.Check(origin); err != nil {
		return nil, err
	}
	n := &News{Returns: slices.Clone(o.Returns)}
	if len(n.Returns) == 0 {
		step := origin.typicalReturn() / 4
		for k := -20; k <= 20; k++ {
			n.Returns = append(n.Returns, float64(k)*step)
		}
	}
	q := newImpact(origin)
	work := len(n.Returns) * len(q.today.weights) * len(q.next.weights)
	thetas := someParameters(origin, min(max(newsEvaluations/work, newsDraws/5), newsDraws))
	starts, baseline, err := q.starts(ctx, thetas)
	if err != nil {
		return nil, err
	}
	n.Baseline, n.Draws = baseline, len(thetas)

	curves := []*Curve{&n.Variance, &n.Volatility, &n.LogVariance}
	values := columns.New(len(curves)*len(n.Returns), len(thetas))
	for k, theta := range thetas {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		moments, err := q.moments(theta, starts[k], n.Returns)
		if err != nil {
			return nil, err
		}
		for i, m := range moments {
			for c, value := range m {
				if !numeric.Finite(value) {
					return nil, fmt.Errorf("model %s gives no finite variance after a return of %g: ask for smaller returns, or check the parameters", origin.Model.Name, n.Returns[i])
				}
				values[i*len(curves)+c][k] = value
			}
		}
	}
	for j, draws := range values {
		slices.Sort(draws)
		c := curves[j%len(curves)]
		c.Q05 = append(c.Q05, stat.Quantile(0.05, stat.Empirical, draws, nil))
		c.Q50 = append(c.Q50, stat.Quantile(0.5, stat.Empirical, draws, nil))
		c.Q95 = append(c.Q95, stat.Quantile(0.95, stat.Empirical, draws, nil))
	}
	return n, nil
}

// Check reports any fault of usage for which NewsImpact would refuse to start.
func (o NewsOptions) Check(origin Origin) (err error) {
	defer guard.Recover(&err, "model "+origin.Model.Name)
	m, err := oneSeries(origin, "a news impact curve")
	if err != nil {
		return err
	}
	_, scaled := m.Equations().(framework.LocationScale)
	switch {
	case !scaled && volatilityOutput(m) < 0:
		return fmt.Errorf("a news impact curve needs the volatility, which model %s does not give: mark one of its outputs as a volatility", m.Name)
	case origin.Model.Recursion == nil && len(m.States) > mostLatent:
		return fmt.Errorf("a news impact curve integrates over at most %d latent states, and model %s has %d", mostLatent, m.Name, len(m.States))
	case len(o.Returns) > mostNewsReturns:
		return fmt.Errorf("%d returns are too many for a curve: give at most %d", len(o.Returns), mostNewsReturns)
	case !numeric.AllFinite(o.Returns):
		return errors.New("a return on the curve is not finite: give numbers in the units of the series")
	}
	return nil
}

// oneSeries checks the origin, and returns its model in state-space form.
func oneSeries(origin Origin, wanted string) (framework.Model, error) {
	m, _ := origin.Model.StateSpace()
	if len(m.Series) > 1 {
		return m, fmt.Errorf("%s needs a model of one series, and model %s has %d: fit the asset's returns alone", wanted, m.Name, len(m.Series))
	}
	return m, origin.Check()
}

// someParameters returns the origin's one point, or up to most of its draws.
func someParameters(origin Origin, most int) [][]float64 {
	if len(origin.Chains) == 0 {
		return [][]float64{origin.Parameters}
	}
	return lists.Of(origin.draws(most), func(d filtering.Member) []float64 { return d.Theta })
}

// volatilityOutput returns the index of the volatility that is said to be the one series',
// or else of the first, or −1.
func volatilityOutput(m framework.Model) int {
	if i := slices.IndexFunc(m.Outputs, func(o framework.Output) bool { return o.Volatility && o.Series == 1 }); i >= 0 {
		return i
	}
	return slices.IndexFunc(m.Outputs, func(o framework.Output) bool { return o.Volatility })
}
