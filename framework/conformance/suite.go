package conformance

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/guard"
)

// A Suite is the whole kit, for some models and samplers. Package plugins fills one
// in with the built-in partners.
type Suite struct {
	// Models and Samplers are under test.
	Models   []framework.Model
	Samplers []framework.Sampler
	// KnownSampler and KnownModels are known to be right, and are their partners in
	// Geweke's test.
	KnownSampler framework.Sampler
	KnownModels  []framework.Model
	// Seed serves every check. Dates, Cycles and Steps are as in GewekeOptions.
	Seed                 uint64
	Dates, Cycles, Steps int
	// Report, if set, is called as each check ends.
	Report func(Result)
}

// A Status is how a check ended.
type Status string

// A check is Skipped if it does not apply, or rests on one that failed.
const (
	Passed  Status = "passed"
	Failed  Status = "failed"
	Skipped Status = "skipped"
)

// A Result is the outcome of one check.
type Result struct {
	// Subject is what was tested, such as "model sv-t".
	Subject string `json:"subject"`
	// Check says what was compared with what.
	Check  string `json:"check"`
	Status Status `json:"status"`
	// Detail names the term and the point of a failure, or the reason for a skip.
	Detail string `json:"detail"`
}

// Err returns a failure as an error, and nil for any other Status.
func (r Result) Err() error {
	if r.Status != Failed {
		return nil
	}
	return fmt.Errorf("%s, %s: %s", r.Subject, r.Check, r.Detail)
}

// Run gives each model the checks of CheckModel, one by one, and then Geweke's test
// with KnownSampler. It gives each sampler Geweke's test on those of KnownModels,
// and of the models that passed, that it supports.
//
// It returns the failures joined, or nil if there is none. A panic is a failure. If
// ctx ends or an evaluator fails, it stops and returns that error alone, with no
// Result for the check that was under way.
func (s Suite) Run(ctx context.Context) error {
	if len(s.Models)+len(s.Samplers) == 0 {
		return errors.New("there is no model or sampler to check")
	}
	r := &suiteRun{Suite: s, watchlist: watchlist{ctx: ctx}}
	partners := slices.Clone(s.KnownModels)
	for _, m := range s.Models {
		before := len(r.faults)
		if r.model(m); len(r.faults) == before && m.Equations != nil {
			partners = append(partners, m)
		}
	}
	for _, sampler := range s.Samplers {
		r.sampler(sampler, partners)
	}
	return cmp.Or(r.stopped(), errors.Join(r.faults...))
}

type suiteRun struct {
	Suite
	watchlist
	faults []error
}

func (r *suiteRun) report(result Result) {
	if r.Report != nil && r.stopped() == nil {
		r.Report(result)
	}
}

// check runs a test, unless skip gives a reason not to, and reports whether it passed.
func (r *suiteRun) check(subject, name, skip string, test func() error) bool {
	if skip != "" || r.stopped() != nil {
		r.report(Result{subject, name, Skipped, skip})
		return false
	}
	if err := guard.Do("it", test); err != nil {
		failure := Result{subject, name, Failed, err.Error()}
		r.faults = append(r.faults, failure.Err())
		r.report(failure)
		return false
	}
	r.report(Result{subject, name, Passed, ""})
	return true
}

func (r *suiteRun) model(m framework.Model) {
	const earlier = "an earlier check failed"
	subject, before := "model "+m.Name, len(r.faults)
	m = r.watch(m)
	var trials []*trial
	skip := ""
	for i, s := range stages(m) {
		passed := r.check(subject, s.name, skip, func() (err error) {
			if i == 0 {
				if trials, err = newTrials(r.ctx, m, Options{Seed: r.Seed}); err != nil {
					return err
				}
			}
			for _, t := range trials {
				if err := s.check(t); err != nil {
					return fmt.Errorf("at %s:\n%w", t.parameters(), err)
				}
			}
			return nil
		})
		if i == 0 && !passed {
			skip = earlier
		}
	}
	if len(r.faults) > before {
		skip = earlier
	}
	if m.Equations == nil {
		skip = "the model has no latent state"
	}
	r.check(subject, "Geweke's test with sampler "+r.KnownSampler.Name, skip, func() error { return r.geweke(m, r.KnownSampler) })
}

func (r *suiteRun) sampler(s framework.Sampler, partners []framework.Model) {
	subject := "sampler " + s.Name
	partners = slices.DeleteFunc(slices.Clone(partners), func(m framework.Model) bool { return len(m.Lacks(s.Needs)) > 0 })
	switch {
	case s.Weighted:
		r.check(subject, "Geweke's test", "it is for Markov chains, and this sampler gives weighted draws", nil)
	case len(partners) == 0:
		r.check(subject, "Geweke's test", "no model with a latent state has what the sampler needs", nil)
	default:
		for _, m := range partners {
			r.check(subject, "Geweke's test on model "+m.Name, "", func() error { return r.geweke(m, s) })
		}
	}
}

func (r *suiteRun) geweke(m framework.Model, s framework.Sampler) error {
	return Geweke(r.ctx, m, s, GewekeOptions{Seed: r.Seed, Dates: r.Dates, Cycles: r.Cycles, Steps: r.Steps})
}
