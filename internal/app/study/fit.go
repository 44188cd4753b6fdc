package study

import (
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/app/fit"
	"github.com/svfit/svfit/internal/app/study/calibration"
	"github.com/svfit/svfit/internal/app/units"
)

// simulate returns a replication's truth and series, which depend on no method. If only
// the series fails, the truth comes with the error.
func (p *plan) simulate(replication int) (theta []float64, _ *framework.Simulation, err error) {
	if theta = p.truth; theta == nil {
		if theta, err = calibration.DrawTruth(p.model, p.settings, framework.NewRand(p.design.Seed, replication, "study truth")); err != nil {
			return nil, nil, err
		}
	}
	simulation, err := framework.Simulate(p.model, theta, p.design.N, nil, framework.NewRand(p.design.Seed, replication, "study series"))
	return theta, simulation, err
}

// do runs one unit. A fit that fails is a record; an error is one that ends the study.
func (p *plan) do(ctx context.Context, unit int) (Record, error) {
	record, start := p.design.NewRecord(unit), time.Now()
	if err := p.solve(ctx, &record); err != nil {
		if units.Fatal(ctx, err) {
			return record, err
		}
		record.Fail(err)
	}
	record.Seconds = time.Since(start).Seconds()
	return record, nil
}

// solve takes from a fit the method's run, its summary and its verdict, and no more.
func (p *plan) solve(ctx context.Context, record *Record) error {
	method := p.design.Methods[record.Method]
	theta, simulation, failure := p.simulate(record.Replication)
	if theta == nil && failure != nil {
		return fmt.Errorf("the simulation failed: %w", failure)
	}
	truths, err := Truths(p.model, theta, p.fitted[record.Method])
	if err != nil {
		return err
	}
	for i, truth := range truths {
		record.Figures[i].Truth = truth
	}
	if failure != nil {
		return fmt.Errorf("the simulation failed: %w", failure)
	}
	r := &fit.Fit{Job: p.jobs[record.Method]}
	r.Options.Seed = framework.NewRand(p.design.Seed, record.Replication, "study fit "+method.Label).Uint64()
	if err := r.Pose(r.Problem.Model.NewData(simulation.Data.Series)); err != nil {
		return err
	}
	if m := r.Problem.Model; len(m.Parameters)+len(m.Derived) != len(record.Figures) {
		return fmt.Errorf("model %s chose other parameters for this series: set its options, so that the data do not choose", m.Name)
	}
	if method.Start == "truth" {
		if r.Problem.Start, err = StartAt(r.Problem, truths); err != nil {
			return err
		}
	}
	if err := r.Solve(ctx); err != nil {
		return err
	}
	if err := fill(record, r, method); err != nil || method.Ranked == nil {
		return err
	}
	// Ranking may repeat the fit for longer.
	ranks, err := calibration.Replication{Theta: theta, States: simulation.States, Problem: r.Problem, Sampler: r.Sampler, Options: r.Options}.Rank(ctx, r.Posterior)
	if err == nil {
		record.Ranks = &ranks
	}
	return err
}

// fill writes down what the fit found. It fails if that is no estimate.
func fill(record *Record, r *fit.Fit, method Method) error {
	for i, e := range r.Parameters {
		f, name := &record.Figures[i], r.Settings[i].Parameter.Name
		f.Estimate, f.SD, f.Q05, f.Q95, f.Inefficiency = e.Mean, e.SD, e.Q05, e.Q95, e.Inefficiency
		switch method.Estimate {
		case "median":
			f.Estimate = e.Q50
		case "mode":
			f.Estimate = Mode(slices.Concat(r.Posterior.Parameter(name)...))
		}
		if math.IsNaN(f.Estimate) || math.IsInf(f.Estimate, 0) {
			if len(r.Warnings) > 0 {
				return fmt.Errorf("no estimate of %s: %s", name, r.Warnings[0].Message)
			}
			return fmt.Errorf("no estimate of %s", name)
		}
	}
	for i, d := range r.Derived {
		f := &record.Figures[len(r.Parameters)+i]
		if f.Estimate, f.SD, f.Q05, f.Q95 = d.Q50, d.SD, d.Q05, d.Q95; !method.Sampler {
			f.SetWald(method.Quantities[len(r.Parameters)+i].Positive)
		} else if err := f.SetFromDraws(r.Problem.Model.Derived[i], r.Posterior, method.Estimate); err != nil {
			return err
		}
	}
	record.Converged, record.Warnings = r.Converged, r.Warnings.Without("try_default_sampler").Codes()
	if e := r.Estimates; e != nil {
		record.StandardErrors = e.StandardErrors
		for _, s := range e.Statistics {
			record.Statistics = append(record.Statistics, Statistic{Name: s.Name, Value: s.Value})
		}
	} else if w := r.Posterior.Weighted; w != nil {
		record.Statistics = []Statistic{{Name: "pareto_k", Value: w.Weights.ParetoK}, {Name: "weights_ess", Value: w.Weights.ESS}}
	} else {
		record.Acceptance = Acceptance(r.Posterior)
	}
	return nil
}
