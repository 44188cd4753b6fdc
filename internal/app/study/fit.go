package svfit

import (
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/app/calibration"
	"github.com/svfit/svfit/internal/app/study"
	"github.com/svfit/svfit/internal/app/units"
)

// simulate returns a replication's truth and series, which depend on no method. If only
// the series fails, the truth comes with the error.
func (p *studyPlan) simulate(replication int) (theta []float64, _ *framework.Simulation, err error) {
	if theta = p.truth; theta == nil {
		if theta, err = calibration.DrawTruth(p.model, p.settings, framework.NewRand(p.design.Seed, replication, "study truth")); err != nil {
			return nil, nil, err
		}
	}
	simulation, err := framework.Simulate(p.model, theta, p.design.N, nil, framework.NewRand(p.design.Seed, replication, "study series"))
	return theta, simulation, err
}

// do runs one unit. A fit that fails is a record; an error is one that ends the study.
func (p *studyPlan) do(ctx context.Context, unit int) (study.Record, error) {
	record, start := p.design.NewRecord(unit), time.Now()
	if err := p.fit(ctx, &record); err != nil {
		if units.Fatal(ctx, err) {
			return record, err
		}
		record.Fail(err)
	}
	record.Seconds = time.Since(start).Seconds()
	return record, nil
}

// fit takes from Fit the method's run, its summary and its verdict, and no more.
func (p *studyPlan) fit(ctx context.Context, record *study.Record) error {
	method := p.design.Methods[record.Method]
	theta, simulation, failure := p.simulate(record.Replication)
	if theta == nil && failure != nil {
		return fmt.Errorf("the simulation failed: %w", failure)
	}
	truths, err := study.Truths(p.model, theta, p.fitted[record.Method])
	if err != nil {
		return err
	}
	for i, truth := range truths {
		record.Figures[i].Truth = truth
	}
	if failure != nil {
		return fmt.Errorf("the simulation failed: %w", failure)
	}
	r := &FitResult{Method: method.Name, job: p.jobs[record.Method]}
	r.options.Seed = framework.NewRand(p.design.Seed, record.Replication, "study fit "+method.Label).Uint64()
	if err := r.pose(r.problem.Model.NewData(simulation.Data.Series)); err != nil {
		return err
	}
	r.Model = r.problem.Model
	if len(r.Model.Parameters)+len(r.Model.Derived) != len(record.Figures) {
		return fmt.Errorf("model %s chose other parameters for this series: set its options, so that the data do not choose", r.Model.Name)
	}
	if method.Start == "truth" {
		if r.problem.Start, err = study.StartAt(r.problem, truths); err != nil {
			return err
		}
	}
	run := r.sample
	if !method.Sampler {
		run = r.estimate
	}
	if err := run(ctx); err != nil {
		return err
	}
	if err := r.fillRecord(record, method); err != nil || method.Ranked == nil {
		return err
	}
	return r.rank(ctx, record, theta, simulation)
}

// fillRecord writes down what the fit found. It fails if that is no estimate.
func (r *FitResult) fillRecord(record *study.Record, method study.Method) error {
	for i, e := range r.Parameters {
		f := &record.Figures[i]
		f.Estimate, f.SD, f.Q05, f.Q95, f.Inefficiency = e.Mean, e.SD, e.Q05, e.Q95, e.Inefficiency
		switch method.Estimate {
		case "median":
			f.Estimate = e.Q50
		case "mode":
			f.Estimate = study.Mode(slices.Concat(r.Posterior.Parameter(e.Name)...))
		}
		if math.IsNaN(f.Estimate) || math.IsInf(f.Estimate, 0) {
			if len(r.Warnings) > 0 {
				return fmt.Errorf("no estimate of %s: %s", e.Name, r.Warnings[0].Message)
			}
			return fmt.Errorf("no estimate of %s", e.Name)
		}
	}
	for i, d := range r.Derived {
		f := &record.Figures[len(r.Parameters)+i]
		if f.Estimate, f.SD, f.Q05, f.Q95 = d.Q50, d.SD, d.Q05, d.Q95; !method.Sampler {
			f.SetWald(method.Quantities[len(r.Parameters)+i].Positive)
		} else if err := f.SetFromDraws(r.Model.Derived[i], r.Posterior, method.Estimate); err != nil {
			return err
		}
	}
	record.Converged = r.Converged
	for _, w := range r.Warnings {
		if w.Code != "try_default_sampler" && !slices.Contains(record.Warnings, w.Code) {
			record.Warnings = append(record.Warnings, w.Code)
		}
	}
	if e := r.Estimates; e != nil {
		record.StandardErrors = e.StandardErrors
		for _, s := range e.Statistics {
			record.Statistics = append(record.Statistics, study.Statistic{Name: s.Name, Value: s.Value})
		}
	} else if r.Posterior.Weighted != nil {
		record.Statistics = []study.Statistic{{Name: "pareto_k", Value: r.weights().ParetoK}, {Name: "weights_ess", Value: r.weights().ESS}}
	} else {
		record.Acceptance = study.Acceptance(r.Posterior)
	}
	return nil
}
