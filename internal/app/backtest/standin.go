package backtest

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/svfit/svfit/internal/guard"
	"github.com/svfit/svfit/internal/infer/filtering"
)

// mostStandIns is how many of the latest good refits are tried for a day.
const mostStandIns = 8

// kept is what it takes to make a refit's tracker again.
type kept struct {
	members []filtering.Member
	seed    uint64
}

// standIn gives each day that its own refit left the forecast of the latest good refit
// before that one which has a plausible forecast. If none has, the day has no forecast.
func (e *engine) standIn(ctx context.Context) error {
	trackers := map[int]*tracker{}
	for day := range e.days {
		if e.days[day] != nil {
			continue
		}
		own, row := day/e.Refit, e.first+day
		candidates := e.goodBefore(own)
		maps.DeleteFunc(trackers, func(i int, _ *tracker) bool { return !slices.Contains(candidates, i) })
		for _, i := range candidates {
			d, err := e.borrow(ctx, trackers, i, row)
			if fatal(ctx, err) {
				return fmt.Errorf("forecasting %s: %w", e.label(row), err)
			}
			if err == nil {
				if e.days[day] = &d; e.refits[own].StandIn < 0 {
					e.refits[own].StandIn = i
				}
				break
			}
		}
		e.tick()
	}
	return nil
}

// goodBefore lists those that may stand in for a refit, the latest first.
func (e *engine) goodBefore(refit int) (good []int) {
	for i := refit - 1; i >= 0 && len(good) < mostStandIns; i-- {
		if e.kept[i] != nil {
			good = append(good, i)
		}
	}
	return good
}

// borrow forecasts a row by refit i, whose tracker it adds to the others if need be. A
// refit whose filters break is not tried again.
func (e *engine) borrow(ctx context.Context, trackers map[int]*tracker, i, row int) (d Day, err error) {
	defer func() {
		if t := trackers[i]; t == nil || t.broken {
			e.kept[i] = nil
		}
	}()
	defer guard.Recover(&err, "model "+e.Family.Name)
	if trackers[i] == nil {
		window, p, err := e.pose(i)
		if err != nil {
			return d, err
		}
		t, err := newTracker(ctx, e, i, window, p, fit{members: e.kept[i].members}, e.kept[i].seed)
		if err != nil {
			return d, err
		}
		trackers[i] = t
	}
	return trackers[i].dayAt(ctx, row)
}
