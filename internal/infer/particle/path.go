package particle

import (
	"context"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/num/banded"
	"github.com/svfit/svfit/internal/num/resample"
)

// A history holds every date's particles, and their ancestors where they were resampled.
type history struct {
	states    []float64
	ancestors []int32
	resampled []bool
}

// RecordBytes returns the memory that Record takes for each particle.
func RecordBytes(dates, states int) int64 { return int64(dates) * int64(8*states+4) }

// Record makes the filter keep what Path needs. It then takes no more than the given
// number of dates after a Reset.
func (f *Filter) Record(dates int) {
	size := dates * f.Particles()
	f.history = &history{
		states: make([]float64, size*len(f.cloud.State)), ancestors: make([]int32, size), resampled: make([]bool, dates),
	}
}

func (h *history) add(t int, state [][]float64, ancestors []int, resampled bool) {
	n := len(state[0])
	for j, column := range state {
		copy(h.states[(t*len(state)+j)*n:], column)
	}
	if h.resampled[t] = resampled; resampled {
		for j, i := range ancestors {
			h.ancestors[t*n+j] = int32(i)
		}
	}
}

// Path draws one of the last date's particles by its weight, and writes its line of
// ancestors, laid out as in framework.PathDensity. It needs Record, and an estimate
// above −Inf.
func (f *Filter) Path(path []float64, rng *framework.Rand) {
	resample.Systematic(f.ancestors[:1], f.cloud.Weights, rng.Float64())
	i := f.ancestors[0]
	h, n, d := f.history, f.Particles(), len(f.cloud.State)
	for t := f.steps - 1; t >= 0; t-- {
		for j := range d {
			path[j*f.steps+t] = h.states[(t*d+j)*n+i]
		}
		if h.resampled[t] {
			i = int(h.ancestors[t*n+i])
		}
	}
}

// A pin holds one particle to a path.
type pin struct {
	// path is nil in a run without one.
	path         []float64
	dates, index int
	noise        []float64
}

// RunGiven is Run, given that Path then draws this path: the conditional filter of
// Andrieu, Doucet and Holenstein (2010). If the path is a draw from p(h | y, θ), the
// estimate has the law that it has in a particle MCMC chain, which is Run's weighted
// by the estimate itself.
func (f *Filter) RunGiven(ctx context.Context, theta []float64, data framework.Data, path []float64, rng *framework.Rand) (float64, error) {
	f.Reset(theta)
	// Systematic resampling depends on the particles' order, so the place is random.
	f.pin.path, f.pin.dates, f.pin.index = path, data.Len(), rng.IntN(f.Particles())
	logLikelihood, err := f.run(ctx, data, rng)
	f.pin.path = nil
	return logLikelihood, err
}

// steerPin gives the pinned particle the noise that takes it along its path, and its
// partner the opposite.
func (f *Filter) steerPin(next banded.Gaussians) {
	i, z := f.pin.index, f.pin.noise
	for j := range z {
		z[j] = f.pin.path[j*f.pin.dates+f.steps]
	}
	next.Whiten(z, i)
	if f.guide != nil {
		f.guide.whiten(z, i)
	}
	for j, column := range f.noise {
		column[i] = z[j]
		if partner := i ^ 1; partner < len(column) {
			column[partner] = -z[j]
		}
	}
}
