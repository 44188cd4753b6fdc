package particle

import (
	"math"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/num/columns"
	"github.com/svfit/svfit/internal/num/resample"
	"github.com/svfit/svfit/internal/num/vec"
)

// leastShare is the effective share of the particles below which they are resampled.
// Resampling even weights would cost time and only add noise.
const leastShare = 0.6

// blindShare is the part of the auxiliary filter's first-stage weights that ignores
// the observation. The density at the expected state can understate a particle's
// promise by any factor, and this bounds the weight that makes up for it.
const blindShare = 0.1

// resample replaces the particles by a draw from them if the first-stage weights are
// uneven, and reports whether it did. A copy has its ancestor's weight over the
// number of copies that the ancestor could expect, which keeps every sum unbiased.
func (f *Filter) resample(rng *framework.Rand) bool {
	weights, n := f.cloud.Weights, float64(f.Particles())
	chances := weights
	if f.firstStage != nil {
		chances = f.lookAhead()
	}
	if vec.Dot(chances, chances)*leastShare*n <= 1 {
		return false
	}
	if f.pin.path == nil {
		resample.Systematic(f.ancestors, chances, rng.Float64())
	} else {
		f.pin.index = systematicGiven(f.ancestors, chances, f.pin.index, rng.Float64())
	}
	columns.Gather(f.spare.Next.Mean, f.points.Next.Mean, f.ancestors)
	columns.Gather(f.spare.Next.Covariance, f.points.Next.Covariance, f.ancestors)
	f.points.Next, f.spare.Next = f.spare.Next, f.points.Next
	if f.firstStage == nil {
		vec.Fill(weights, 1/n)
		return true
	}
	vec.Reciprocal(chances, 1/n, chances, 0)
	vec.Mul(chances, chances, weights)
	columns.Gather([][]float64{weights}, [][]float64{chances}, f.ancestors)
	return true
}

// lookAhead returns the auxiliary filter's first-stage weights.
func (f *Filter) lookAhead() []float64 {
	f.model.density(f.logWeights, f.points.Next.Mean)
	copy(f.firstStage, f.cloud.Weights)
	share := blindShare
	if logTotal, _ := reweigh(f.firstStage, f.logWeights, f.spare.Next.Mean[0]); math.IsInf(logTotal, -1) {
		share = 1
	}
	vec.Combine(f.firstStage, 1-share, f.firstStage, share, f.cloud.Weights)
	return f.firstStage
}

// systematicGiven is systematic resampling given that one marked copy descends from parent, and
// returns which that is. The pair of offset and marked copy is uniform over the pairs
// that make it so, which is to say that the copy's point is uniform on the parent's
// stretch.
func systematicGiven(ancestors []int, chances []float64, parent int, uniform float64) int {
	n := len(chances)
	point := float64(n) * (vec.Sum(chances[:parent]) + uniform*chances[parent])
	child := min(int(point), n-1)
	resample.Systematic(ancestors, chances, point-float64(child))
	// The stretch may be shorter than the rounding error.
	ancestors[child] = parent
	return child
}
