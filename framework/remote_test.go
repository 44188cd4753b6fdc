package framework_test

import (
	"context"
	"errors"
	"testing"
	"testing/synctest"
	"time"

	"github.com/svfit/svfit/framework"
)

// elsewhere is a sampler's Remote.
type elsewhere struct {
	framework.Remote
	run func(framework.SampleOptions) (*framework.Posterior, error)
}

func (e elsewhere) Sample(_ context.Context, _ framework.Problem, _ framework.Sampler, o framework.SampleOptions) (*framework.Posterior, error) {
	return e.run(o)
}

func TestRemoteGetsEveryDefault(t *testing.T) {
	want := &framework.Posterior{}
	s := framework.Sampler{Name: "elsewhere", Options: []framework.Option{{Name: "steps", Default: 3}}}
	s.Remote = elsewhere{run: func(o framework.SampleOptions) (*framework.Posterior, error) {
		if o.Schedule != framework.DefaultSchedule() || o.Options.Int("steps") != 3 {
			t.Errorf("the remote was given %+v", o)
		}
		return want, nil
	}}
	if got, err := framework.Sample(t.Context(), plainProblem(), s, framework.SampleOptions{}); got != want || err != nil {
		t.Errorf("got %v and error %v, want what the remote gave", got, err)
	}
}

func TestFaultyRuns(t *testing.T) {
	for want, result := range map[string]func() error{
		"gave no posterior": func() error { return nil },
		"panicked in":       func() error { panic("boom") },
		"out of order":      func() error { return errors.New("out of order") },
	} {
		s := framework.Sampler{Name: "elsewhere", Remote: elsewhere{run: func(framework.SampleOptions) (*framework.Posterior, error) { return nil, result() }}}
		_, err := framework.Sample(t.Context(), plainProblem(), s, framework.SampleOptions{})
		wantError(t, err, want)
	}
}

type sleeper struct{}

func (sleeper) Step() float64 { time.Sleep(time.Second); return 1 }

// A host takes a silent plugin to hang. The clock here is not the real one.
func TestSlowStepsAreEachReported(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		o, reports := schedule(1, 2, 3, 1), 0
		o.Progress = func(framework.Progress) { reports++ }
		_, err := framework.Sample(t.Context(), plainProblem(), sampler("slow", func(*framework.Chain) framework.Kernel { return sleeper{} }), o)
		if err != nil || reports != 5 {
			t.Errorf("got %d reports and error %v, want one for each of 5 steps", reports, err)
		}
	})
}
