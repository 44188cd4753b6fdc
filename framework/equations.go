package framework

// Equations is what the author of a state-space model writes. With a state h of
// dimension d and observations y,
//
//	log p(y, h | θ) = log p(h₁ | θ) + Σ log p(yₜ | hₜ, θ) + Σ log p(hₜ₊₁ | hₜ, yₜ, θ)
//
// where the first and last laws are Gaussian. The framework derives gradients
// and metrics from these methods; see PathDensity to supply them instead.
//
// One goroutine uses a value at a time, so it may hold scratch space, but what a
// method gives must depend on its arguments alone. The caller owns every slice:
// a method must not keep one, nor change its inputs. A log density of −Inf is
// legal and rejects a move. NaN also rejects it, and is counted and reported.
//
// A symmetric d×d matrix is held as its lower triangle, row by row, so that
// entry (i, j), j ≤ i, is number i(i+1)/2 + j.
type Equations interface {
	// Initial writes the mean and covariance of the first state.
	Initial(theta, mean, covariance []float64)
	// Evaluate writes, for each point, the terms that out asks for.
	Evaluate(theta []float64, at Batch, out Terms)
	// Draw overwrites at.Series with a draw from p(y | h, θ) at each point,
	// using rng alone.
	Draw(theta []float64, at Batch, rng *Rand)
	// Outputs writes a column for each of Model.Outputs.
	Outputs(theta []float64, at Batch, out [][]float64)
}

// A Batch is a set of points, each a state with an observation. They may be all
// dates of a path, all particles at one date, or any other selection: each is
// evaluated on its own. A field holds one column for each coordinate, and all
// columns have the same length.
type Batch struct {
	State [][]float64
	// Series holds NaN where an observation is missing.
	Series     [][]float64
	Covariates [][]float64
}

// Len returns the number of points.
func (b Batch) Len() int { return len(b.State[0]) }

// Terms receives a model's laws at each point of a Batch.
type Terms struct {
	// LogDensity is log p(y | h, θ) with all its constants, over the series
	// that are observed: 0 if none is.
	LogDensity []float64
	// Mean and Covariance, a column for each entry, give the law of the next
	// state. It may depend on the observation, which is how leverage enters.
	// Both are nil when the caller wants LogDensity alone.
	Mean, Covariance [][]float64
}

// PathDensity is an optional interface of Equations, for a model that has
// analytic or fused versions of what the framework would derive.
//
// A path of n dates is one slice, coordinate after coordinate: coordinate j at
// date t is path[j·n+t]. Gradients have the same layout.
type PathDensity interface {
	// Bind gives the data for the calls that follow. It may keep the slices.
	Bind(data Data)
	// PathLogDensity returns log p(y, h | θ). Unless gradient is nil it also
	// writes the gradient in h, and unless metric is nil, the metric of the
	// given kind. A metric is only asked for along with the gradient.
	PathLogDensity(theta, path, gradient []float64, metric *Metric, kind MetricKind) float64
}

// Fallible is an optional interface of Equations and Likelihood, for an
// evaluator that can fail. After a failure its methods must return at once, with
// NaN for results. The run then ends with the error.
type Fallible interface {
	// Err returns the first failure, or nil.
	Err() error
}
