package framework_test

import (
	"context"
	"errors"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/svfit/svfit/framework"
	hidden "github.com/svfit/svfit/internal/hook"
)

func TestRunGetsEveryDefault(t *testing.T) {
	want := &framework.Posterior{}
	s := framework.Sampler{Name: "elsewhere", Options: []framework.Option{{Name: "steps", Default: 3}}}
	*hidden.Of(&s) = func(_ context.Context, _ framework.Problem, o framework.SampleOptions) (*framework.Posterior, error) { //nolint:unparam // the hook sets the signature
		if o.Schedule != framework.DefaultSchedule() || o.Options.Int("steps") != 3 {
			t.Errorf("Run was given %+v", o)
		}
		return want, nil
	}
	if got, err := framework.Sample(t.Context(), plainProblem(), s, framework.SampleOptions{}); got != want || err != nil {
		t.Errorf("got %v and error %v, want what Run gave", got, err)
	}
}

func TestFaultyRuns(t *testing.T) {
	for want, result := range map[string]func() error{
		"gave no posterior": func() error { return nil },
		"panicked in":       func() error { panic("boom") },
		"out of order":      func() error { return errors.New("out of order") },
	} {
		s := framework.Sampler{Name: "elsewhere"}
		*hidden.Of(&s) = func(context.Context, framework.Problem, framework.SampleOptions) (*framework.Posterior, error) { //nolint:unparam // the hook sets the signature
			return nil, result()
		}
		if _, err := framework.Sample(t.Context(), plainProblem(), s, framework.SampleOptions{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got error %v, want one with %q", err, want)
		}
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

func TestAReplacedValueOutranksTheRemoteOne(t *testing.T) {
	d := framework.Derived{Value: func([]float64) float64 { return 1 }}
	remote, values := hidden.Of(&d), []float64{0}
	remote.Of, remote.Evaluate = d.Value, func([][]float64, []float64) error { return errors.New("gone") }
	wantError(t, d.Evaluate(nil, values), "gone")
	d.Value = func([]float64) float64 { return 2 }
	if err := d.Evaluate(nil, values); err != nil || values[0] != 2 {
		t.Errorf("got %v and error %v, want 2", values[0], err)
	}
}
