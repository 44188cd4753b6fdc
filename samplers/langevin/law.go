package langevin

import (
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/num/banded"
	"github.com/svfit/svfit/internal/num/columns"
)

// A law is the posterior as a function of the path or of the position, with the
// other held at the chain's state. Its log density is that of State.LogDensity.
type law interface {
	// evaluate returns the log density at x, and writes its gradient and, unless
	// m is nil, its Fisher metric. It gives −Inf where these are undefined.
	evaluate(x, gradient []float64, m *framework.Metric) float64
	// metric writes the Fisher metric alone, and reports whether it is defined.
	metric(x []float64, m *framework.Metric) bool
}

type pathLaw struct {
	chain           *framework.Chain
	theta, gradient []float64
	logPrior        float64
}

func newPathLaw(chain *framework.Chain) *pathLaw {
	l := &pathLaw{chain: chain, theta: chain.Target.NewTheta(), gradient: make([]float64, len(chain.State.Path))}
	l.follow()
	return l
}

// follow takes up the chain's position.
func (l *pathLaw) follow() { l.logPrior = l.chain.Target.Constrain(l.theta, l.chain.State.Position) }

func (l *pathLaw) evaluate(path, gradient []float64, m *framework.Metric) float64 {
	if m == nil {
		return l.logPrior + l.chain.Target.Gradient(l.theta, path, gradient)
	}
	return l.logPrior + l.chain.Target.Metric(l.theta, path, gradient, m, framework.Fisher)
}

func (l *pathLaw) metric(path []float64, m *framework.Metric) bool {
	return l.evaluate(path, l.gradient, m) > impossible
}

// A parameterLaw holds its dense metric as a block-tridiagonal one of one block.
type parameterLaw struct {
	chain    *framework.Chain
	triangle []float64
}

func newParameterLaw(chain *framework.Chain) *parameterLaw {
	return &parameterLaw{chain, make([]float64, banded.Triangle(len(chain.State.Position)))}
}

func (l *parameterLaw) evaluate(position, gradient []float64, m *framework.Metric) float64 {
	logDensity := l.chain.Target.ParameterGradient(position, l.chain.State.Path, gradient)
	if m != nil && logDensity > impossible && !l.metric(position, m) {
		return impossible
	}
	return logDensity
}

func (l *parameterLaw) metric(position []float64, m *framework.Metric) bool {
	defined := l.chain.Target.ParameterMetric(position, l.chain.State.Path, l.triangle)
	columns.SetRow(m.Diagonal, 0, l.triangle)
	return defined
}
