package grid

import (
	"context"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/infer/cloud"
	"github.com/svfit/svfit/internal/num/vec"
)

// Smooth is Run, and then visits each date, from the last to the first, with the law of
// its state given all the data. The cloud holds during the visit. Each block of dates is
// filtered again from its checkpoint, so only one block's grids are held at a time.
func (f *Filter) Smooth(ctx context.Context, theta []float64, data framework.Data, visit func(t int, smoothed cloud.Cloud)) (float64, error) {
	logLikelihood, err := f.Run(ctx, theta, data)
	if err != nil {
		return logLikelihood, err
	}
	defer f.watch(ctx)()
	var dates [blockDates]date
	// later is the date after the one in hand, once there is one.
	later, n := new(date), data.Len()
	for first := (n - 1) / blockDates * blockDates; first >= 0; first -= blockDates {
		b, count := f.blocks[first/blockDates], min(blockDates, n-first)
		from := &b.before
		for i := range count {
			if err := f.Poll(); err != nil {
				return logLikelihood, err
			}
			if err := f.update(&dates[i], from, first+i, b); err != nil {
				return logLikelihood, err
			}
			from = &dates[i].transitions
		}
		for i := count - 1; i >= 0; i-- {
			d, t := &dates[i], first+i
			if t < n-1 {
				f.pullBack(d, later, f.blocks[(t+1)/blockDates].depth)
			}
			visit(t, d.cloud(d.weights))
			*d, *later = *later, *d
		}
	}
	return logLikelihood, nil
}

// pullBack replaces d's filtered weights by smoothed ones, given those of the next date:
//
//	p(h | all) = p(h | so far) · Σ p(h′ | h) · p(h′ | all) / p(h′ | so far)
func (f *Filter) pullBack(d, later *date, depth float64) {
	ratios := later.weights
	for j, predicted := range later.predicted {
		if j >= later.first && j <= later.last && ratios[j] > 0 {
			ratios[j] /= predicted
		} else {
			ratios[j] = 0
		}
	}
	f.mixture.cover(&d.transitions, depth)
	f.mixture.place(later)
	for i, logWeight := range d.logWeights {
		first, bell := f.mixture.bell(i, later, logWeight)
		d.weights[d.first+i] = vec.Dot(bell, ratios[first:])
	}
}
