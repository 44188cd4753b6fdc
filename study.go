package svfit

import (
	"context"
	"time"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/app/study"
)

// StudyOptions adjusts Study. The zero value is ready.
type StudyOptions struct {
	// RunOptions says where and how the fits run. Its Dir defaults to output.dir, if that is set.
	RunOptions
	// Registry and Plugins give the models and methods: see the package comment.
	Registry *framework.Registry
	Plugins  *Plugins
}

// A StudyResult is a finished Monte Carlo study. Its fields are for reading.
type StudyResult struct {
	// Dir is the folder that holds it.
	Dir string
	// Methods follows the config's list.
	Methods []StudyMethod
	// Calibration is nil unless the truth is drawn from the priors and a sampler fits the simulated model.
	Calibration *StudyCalibration
	Warnings    []Warning

	study *study.Study
}

// A StudyMethod describes one method's fits. MarshalJSON of the StudyResult has more.
type StudyMethod struct {
	// Label is the name of the sampler or estimator, unless the config gives another.
	Label string
	// Of the Replications, Failed gave no estimate, and NotConverged gave one but did not
	// meet the rule of FitResult.Converged.
	Replications, Failed, NotConverged int
	// Quantities has the fitted model's parameters, and then its derived quantities.
	Quantities []StudyQuantity
	// Elapsed is the sum over all fits.
	Elapsed time.Duration
}

// A StudyQuantity holds statistics over the fits that gave an estimate, converged or not.
// A figure that is undefined is NaN.
type StudyQuantity struct {
	Name string
	// Truth is undefined if the simulated model has no such quantity, and then so are Bias,
	// RMSE and Coverage. It alone is undefined if it is drawn from the prior.
	Truth                float64
	Mean, SD, Bias, RMSE float64
	// Coverage is the share of the 90% intervals that hold the truth.
	Coverage float64
}

// A StudyCalibration is the verdict of simulation-based calibration on all of a study's samplers.
// MarshalJSON of the StudyResult has each histogram and test.
type StudyCalibration struct {
	// Passed is set if the ranks of the truth look uniform, by a rule that fails correct
	// samplers in at most 1% of studies, and if at most 1% of each sampler's fits failed.
	Passed bool
	// Faults otherwise has a sentence for each reason.
	Faults []string
}

// Study simulates series from c's model, fits each by every method of study.methods,
// and writes the statistics into the folder, which also keeps each finished fit. All but the
// timings depends on c alone. A fit that fails or does not converge is counted, and is no error.
//
// After a shard, or with PlanOnly, there is no result, and Study returns nil and no error.
func Study(ctx context.Context, c *Config, o StudyOptions) (*StudyResult, error) {
	s, err := study.Run(ctx, &c.settings, library(o.Registry, o.Plugins), o.request())
	if s == nil {
		return nil, err
	}
	r := &StudyResult{Dir: s.Dir, Warnings: s.Warnings, study: s}
	if v := s.Calibration; v != nil {
		r.Calibration = &StudyCalibration{Passed: v.Passed, Faults: v.Faults()}
	}
	for _, m := range s.Methods {
		one := StudyMethod{
			Label: m.Label, Replications: m.Replications, Failed: m.Failed, NotConverged: m.NotConverged,
			Elapsed: time.Duration(m.Seconds * float64(time.Second)),
		}
		for _, q := range m.Results {
			one.Quantities = append(one.Quantities, StudyQuantity{q.Name, q.Truth, q.Mean.Value, q.SD.Value, q.Bias.Value, q.RMSE.Value, q.Coverage.Value})
		}
		r.Methods = append(r.Methods, one)
	}
	return r, nil
}

// String returns the tables that svfit study prints, without the warnings. It is for
// people: the layout may change.
func (r *StudyResult) String() string { return r.study.String() }

// MarshalJSON returns what svfit study --json prints, and its folder's summary.json, in
// which what is undefined is null. Later releases may add members, but change or drop none.
func (r *StudyResult) MarshalJSON() ([]byte, error) { return r.study.MarshalJSON() }
