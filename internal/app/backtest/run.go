package backtest

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"runtime"
	"sync"

	"golang.org/x/sync/errgroup"
)

// relayLength is the number of consecutive refits that start each from the one before.
// Relays run in parallel. Their borders are fixed, so that no figure depends on the cores.
const relayLength = 8

// ErrNoFit is the error, with the reason, of a backtest in which every refit failed.
var ErrNoFit = errors.New("every refit failed, so no day has a forecast")

// Run makes the forecasts. A refit that fails is no error, unless all do or a plugin is lost.
// If ctx ends first, the error is the context's.
func Run(ctx context.Context, o Options) (*Result, error) {
	if err := o.Check(); err != nil {
		return nil, err
	}
	n := o.Data.Len()
	e := &engine{Options: o, first: n - o.Last, days: make([]*Day, o.Last)}
	for to := e.first; to < n; to += min(o.Refit, n) {
		refit := Refit{To: to, StandIn: -1}
		if o.Window > 0 {
			refit.From = to - o.Window
		}
		e.refits = append(e.refits, refit)
	}
	e.kept = make([]*kept, len(e.refits))
	group, running := errgroup.WithContext(ctx)
	group.SetLimit(runtime.GOMAXPROCS(0))
	for first := 0; first < len(e.refits) && running.Err() == nil; first += relayLength {
		group.Go(func() error { return e.relay(running, first, min(first+relayLength, len(e.refits))) })
	}
	err := group.Wait()
	if err == nil {
		err = e.standIn(ctx)
	}
	if err = cmp.Or(ctx.Err(), err); err != nil {
		return nil, err
	}
	r := &Result{Refits: e.refits}
	for _, d := range e.days {
		if d != nil {
			r.Days = append(r.Days, *d)
		}
	}
	if r.Days == nil {
		return nil, fmt.Errorf("%w; the last: %s", ErrNoFit, e.refits[len(e.refits)-1].Failure)
	}
	return r, nil
}

// An engine is what the relays share. Each writes only its own refits and their days.
type engine struct {
	Options
	// first is the row of days[0]. A day is nil until it has a forecast.
	first  int
	days   []*Day
	refits []Refit
	// kept has an entry for each refit, which is nil unless it may stand in for a later one.
	kept []*kept

	mutex sync.Mutex
	done  int
}

// relay makes refits first to end−1, and has each forecast its own days.
func (e *engine) relay(ctx context.Context, first, end int) error {
	var good *tracker
	for i := first; i < end; i++ {
		t, err := e.refit(ctx, i, good)
		if err == nil {
			good, e.kept[i] = t, &kept{t.members, t.seed}
			err = e.serve(ctx, t)
		}
		if fatal(ctx, err) {
			return err
		}
		if err != nil {
			e.refits[i].Failure = err.Error()
		}
	}
	return nil
}

// fatal reports whether an error ends the backtest, and not only one refit, as an
// error that a living plugin reports does.
func fatal(ctx context.Context, err error) bool {
	var plugin interface{ Lost() bool }
	return err != nil && (ctx.Err() != nil || errors.As(err, &plugin) && plugin.Lost())
}

// serve forecasts the days of t's own refit, and says why the first that it could not was
// left for a stand-in. A filter that has strayed may come back, so it goes on after that day.
func (e *engine) serve(ctx context.Context, t *tracker) (failure error) {
	from := t.row
	for row := from; row < e.Data.Len() && row-from < e.Refit && !t.broken; row++ {
		d, err := t.dayAt(ctx, row)
		switch {
		case err == nil:
			e.days[row-e.first] = &d
			e.tick()
		case fatal(ctx, err):
			return fmt.Errorf("forecasting %s: %w", e.label(row), err)
		case failure == nil:
			failure = fmt.Errorf("for %s, %w", e.label(row), err)
		}
	}
	return failure
}

// tick counts a day as done.
func (e *engine) tick() {
	if e.Progress != nil {
		e.mutex.Lock()
		defer e.mutex.Unlock()
		e.done++
		e.Progress(e.done, e.Last)
	}
}

func (e *engine) label(row int) string {
	if e.Data.Dates != nil {
		return e.Data.Dates[row]
	}
	return fmt.Sprintf("return %d", row+1)
}
