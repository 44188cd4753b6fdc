package smm

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/svfit/svfit/estimators/internal/optimum"
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/num/columns"
	"github.com/svfit/svfit/internal/num/vec"
	"github.com/svfit/svfit/models/errorlaw"
	"github.com/svfit/svfit/models/garch"
)

// An auxiliary is a GARCH(1, 1) model of the returns divided by unit, their root mean
// square. Its variance starts at 1.
type auxiliary struct {
	threshold, student bool
	unit               float64
	// gamma is 0 without threshold, and nu is unused without student.
	omega, alpha, beta, gamma, nu float64
}

func (a *auxiliary) model() framework.Model {
	spec := garch.Spec{Name: "garch"}
	if a.threshold {
		spec = garch.Spec{Name: "gjr", Form: garch.GJR}
	}
	if a.student {
		spec.Name, spec.Errors = spec.Name+"-t", errorlaw.StudentT()
	}
	return garch.New(spec)
}

// parameters points at those of the model, in its order.
func (a *auxiliary) parameters() []*float64 {
	parameters := []*float64{&a.omega, &a.alpha, &a.beta}
	if a.threshold {
		parameters = append(parameters, &a.gamma)
	}
	if a.student {
		parameters = append(parameters, &a.nu)
	}
	return parameters
}

// fit sets the parameters by maximum likelihood.
//
// Any values give valid moments, since the data's own score is subtracted. So a fit
// at a bound is moved inside: at α = 0 the scores of ω and β would be the same, at
// β = 1 the start would never be forgotten, and at ν = ∞ its score would be rounding.
func (a *auxiliary) fit(ctx context.Context, e *framework.Estimation) error {
	returns := slices.Clone(e.Target.Data().Series[0])
	vec.Affine(returns, 1/a.unit, returns, 0)
	// The likelihood keeps its own limit, and a fit that ends there needs no search along it.
	m := a.model().Declare(framework.Structure{})
	target, err := framework.NewTarget(framework.Problem{Model: m, Data: framework.Data{Series: [][]float64{returns}}})
	if err != nil {
		return err
	}
	best, err := optimum.Maximise(ctx, &framework.Estimation{Target: target, Tick: e.Tick}, optimum.Criterion{
		Value: func(theta []float64) float64 { return target.LogDensity(theta, nil) },
	})
	if err != nil {
		return fmt.Errorf("fitting the auxiliary model: %w", err)
	}
	for i, p := range a.parameters() {
		*p = best.Theta[i]
	}
	const leastWeight, mostBeta, leastNu, mostNu = 0.005, 0.99, 2.1, 200
	moved := a.alpha < leastWeight || a.beta > mostBeta
	a.alpha, a.beta = max(a.alpha, leastWeight), min(a.beta, mostBeta)
	a.gamma, a.nu = max(a.gamma, leastWeight-a.alpha), min(max(a.nu, leastNu), mostNu)
	if moved {
		// The variance must keep the data's level of 1, or its scores say little of the dynamics.
		a.omega = 1 - a.alpha - a.gamma/2 - a.beta
	}
	a.omega = max(a.omega, 1e-6)
	return nil
}

// memory returns the dates in which the variance and its derivatives forget their start.
func (a *auxiliary) memory() int { return 20 + int(-8/math.Log(a.beta)) }

func (a *auxiliary) statistics() (statistics []framework.Statistic) {
	m := a.model()
	for i, p := range a.parameters() {
		name, value := m.Parameters[i].Name, *p
		if p == &a.omega {
			value *= a.unit * a.unit
		}
		statistics = append(statistics, framework.Statistic{Name: "auxiliary_" + name, Summary: name + " of the auxiliary model " + m.Name, Value: value})
	}
	return statistics
}

// A recursion is the variance of one series at one date, with its derivatives.
type recursion struct{ variance, omega, alpha, beta, gamma float64 }

// step writes, for one date of each series, the scores of its return into a column for
// each parameter, and moves its recursion on. A missing return has scores of 0.
//
// With z = y²/σ², a log density's derivative in σ² is (w·z − 1)/(2σ²), where w is 1 for
// normal errors and (ν + 1)/(ν − 2 + z) for t. The score of ν lacks its constant, which
// the data and the simulation have alike.
func (a *auxiliary) step(series []recursion, returns []float64, scores [][]float64) {
	omega, alpha, beta, last := scores[0], scores[1], scores[2], scores[len(scores)-1]
	perSquare, shape := 1/(a.unit*a.unit), scores[len(scores)-2]
	for i, y := range returns {
		r := &series[i]
		square, lower, slope, carry := r.variance, r.variance/2, 0.0, a.beta
		ratio, weighted := 1.0, 0.0
		if math.IsNaN(y) {
			carry += a.alpha + a.gamma/2
		} else {
			square = y * y * perSquare
			lower = square * float64(math.Float64bits(y)>>63)
			precision := 1 / r.variance
			weighted = square * precision
			if a.student {
				ratio = 1 + weighted/(a.nu-2)
				weighted *= (a.nu + 1) / (a.nu - 2 + weighted)
			}
			slope = (weighted - 1) * precision / 2
		}
		omega[i], alpha[i], beta[i] = slope*r.omega, slope*r.alpha, slope*r.beta
		if a.threshold {
			scores[3][i] = slope * r.gamma
		}
		if a.student {
			shape[i], last[i] = weighted, ratio
		}
		*r = recursion{
			a.omega + a.alpha*square + a.gamma*lower + a.beta*r.variance,
			1 + carry*r.omega, square + carry*r.alpha, r.variance + carry*r.beta, lower + carry*r.gamma,
		}
	}
	if a.student {
		vec.Log(last, last)
		vec.Combine(shape, 0.5/(a.nu-2), shape, -0.5, last)
	}
}

// begin returns the recursions of that many series at their first date, and columns
// for step: one for each score, and one to work in.
func (a *auxiliary) begin(count int) ([]recursion, [][]float64) {
	series := slices.Repeat([]recursion{{variance: 1}}, count)
	scores := columns.New(len(a.parameters())+1, count)
	a.step(series, slices.Repeat([]float64{math.NaN()}, count), scores)
	return series, scores
}

// sample returns the mean score of the observed returns, and for each score a column
// of what each date adds to the error of that mean.
func (a *auxiliary) sample(returns []float64) (mean []float64, influence [][]float64) {
	series, scores := a.begin(1)
	mean, influence = make([]float64, len(scores)-1), columns.New(len(scores)-1, len(returns))
	observed := make([]float64, len(returns))
	for t, y := range returns {
		a.step(series, returns[t:t+1], scores)
		for j, column := range influence {
			column[t] = scores[j][0]
		}
		if !math.IsNaN(y) {
			observed[t] = 1
		}
	}
	count := vec.Sum(observed)
	for j, column := range influence {
		mean[j] = vec.Sum(column) / count
		vec.Combine(column, 1/count, column, -mean[j]/count, observed)
	}
	return mean, influence
}

// meanScore writes the mean score of the returns that are simulated at theta, or NaN
// if they overflow or stop gives an error.
func (a *auxiliary) meanScore(mean []float64, sim *simulation, theta []float64, stop func() error) {
	series, scores := a.begin(sim.width)
	clear(mean)
	finished := sim.run(theta, stop, func(returns []float64, counted bool) {
		a.step(series, returns, scores)
		if counted {
			for j := range mean {
				mean[j] += vec.Sum(scores[j]) / float64(sim.observed)
			}
		}
	})
	if !finished {
		vec.Fill(mean, math.NaN())
	}
}
