package framework

import (
	"cmp"
	"context"
	"fmt"
	"sync"
	"time"

	"github.com/svfit/svfit/internal/guard"
)

// SampleOptions holds the settings of a run.
type SampleOptions struct {
	// Seed fixes the draws, on any number of cores.
	Seed uint64
	// Schedule is DefaultSchedule if left zero.
	Schedule Schedule
	// Options holds the sampler's own settings.
	Options Options
	// StateDraws is the number of whole paths to keep, spread over all draws.
	StateDraws int
	// Progress, if set, is called now and then. Calls never overlap.
	Progress func(Progress)
}

// Progress counts the steps of all chains, and a Weighted sampler's resampled draws.
type Progress struct {
	Done, Total int
	// Warmup is set while the chain that reports is warming up.
	Warmup bool
}

// Check reports any fault of usage for which Sample would refuse to start.
func (o SampleOptions) Check(p Problem, s Sampler) error {
	if _, err := p.Settings(); err != nil {
		return err
	}
	if err := s.validate(); err != nil {
		return err
	}
	if _, err := s.method().resolve(p.Model, o.Options); err != nil {
		return err
	}
	schedule := cmp.Or(o.Schedule, DefaultSchedule())
	if err := schedule.check(); err != nil {
		return err
	}
	if most := schedule.Chains * schedule.Draws; o.StateDraws < 0 || o.StateDraws > most {
		return &SettingError{"schedule", "state_draws", fmt.Errorf("must be from 0 to the %d draws that are kept, not %d", most, o.StateDraws)}
	}
	return p.Data.check(p.Model)
}

// Sample draws from the posterior, running the chains in parallel. If ctx ends
// first it returns ctx's error. A panic in a model or sampler becomes an error.
func Sample(ctx context.Context, p Problem, s Sampler, o SampleOptions) (*Posterior, error) {
	if err := o.Check(p, s); err != nil {
		return nil, err
	}
	o.Schedule = cmp.Or(o.Schedule, DefaultSchedule())
	if posterior, err := sampleRemotely(ctx, p, s, o); err != nil {
		return nil, cmp.Or(ctx.Err(), err)
	} else if posterior != nil {
		return posterior, nil
	}
	// A kernel may keep its context, so one must last until resampling is done.
	running, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	r := &run{problem: p, sampler: s, options: o, stop: stop, recorders: make([]*recorder, o.Schedule.Chains)}
	if s.Weighted {
		r.weighted, r.streams = newWeightedDraws(p.Model, o.Schedule.Chains*o.Schedule.Draws), make([]*stream, o.Schedule.Chains)
	}
	err := r.eachChain(func(index int) error { return r.chain(running, index) })
	if err == nil && s.Weighted {
		err = r.resample(running)
	}
	if err != nil {
		// The cause is the first failure, and not the cancellation that it led to.
		return nil, cmp.Or(ctx.Err(), context.Cause(running), err)
	}
	settings, err := p.Settings()
	posterior := combine(p.Model, settings, r.recorders)
	posterior.Weighted = r.weighted
	return posterior, err
}

// A run is what the chains of one call to Sample share.
type run struct {
	problem Problem
	sampler Sampler
	options SampleOptions
	stop    context.CancelCauseFunc

	recorders []*recorder
	// weighted and streams are nil unless the sampler is Weighted.
	weighted *WeightedDraws
	streams  []*stream

	mutex sync.Mutex
	done  int
}

// eachChain does a job for each chain, in parallel. A failure stops the run.
func (r *run) eachChain(job func(index int) error) error {
	return guard.Each(r.options.Schedule.Chains, culprit(r.problem, r.sampler), job, r.stop)
}

func (r *run) chain(ctx context.Context, index int) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	began := time.Now()
	target, err := NewTarget(r.problem)
	if err != nil {
		return err
	}
	chain, kernel, err := StartChain(ctx, target, r.sampler, r.options.Options, NewRand(r.options.Seed, index, "chain"))
	if err != nil {
		return err
	}
	schedule := r.options.Schedule
	record := newRecorder(chain, index, r.options)
	r.recorders[index] = record
	if r.sampler.Weighted {
		r.streams[index] = newStream(record, kernel, r.weighted)
	}
	pace := r.newPace()
	for i := range schedule.steps() {
		if i == schedule.Warmup {
			record.draws.WarmupTime, began, target.nans = time.Since(began), time.Now(), 0
		}
		if kept := i + 1 - schedule.Warmup; kept <= 0 {
			warmUp(kernel, schedule.WarmupAt(i))
		} else if r.sampler.Weighted {
			err = r.streams[index].step(kept - 1)
		} else if acceptance := kernel.Step(); kept%schedule.Thin == 0 {
			record.add(record, kept/schedule.Thin-1, acceptance)
		}
		if err := cmp.Or(ctx.Err(), target.Err(), err); err != nil {
			return err
		}
		pace.step(i+1 == schedule.steps(), i < schedule.Warmup)
	}
	record.draws.SamplingTime = time.Since(began)
	if r.sampler.Weighted {
		return nil
	}
	return record.finish()
}

// warmUp makes one step of the warm-up. A profile tells those from the rest by this name.
func warmUp(kernel Kernel, at Warmup) {
	kernel.Step()
	if adapter, ok := kernel.(Adapter); ok {
		adapter.Adapt(at)
	}
}

// A pace says when a chain should report: after the steps that take a fast sampler
// about a millisecond, or sooner if they are slow, since silence passes for a hang.
type pace struct {
	run              *run
	most, unreported int
	reported         time.Time
}

func (r *run) newPace() pace {
	return pace{run: r, most: max(1, 50_000/r.problem.Data.Len()), reported: time.Now()}
}

// step counts one, and reports if that is due or it is the last.
func (p *pace) step(last, warmup bool) {
	if p.unreported++; last || p.unreported >= p.most || time.Since(p.reported) >= 50*time.Millisecond {
		p.reported = time.Now()
		p.run.report(p.unreported, warmup)
		p.unreported = 0
	}
}

func (r *run) report(steps int, warmup bool) {
	if r.options.Progress == nil {
		return
	}
	r.mutex.Lock()
	defer r.mutex.Unlock()
	r.done += steps
	schedule := r.options.Schedule
	total := schedule.Chains * schedule.steps()
	if r.sampler.Weighted {
		total += schedule.Chains * schedule.Draws
	}
	r.options.Progress(Progress{Done: r.done, Total: total, Warmup: warmup})
}
