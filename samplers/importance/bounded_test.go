package importance

import (
	"testing"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/testkit/samplertest"
)

func TestParametersThatRuleOutTheReferencePathKeepTheirWeight(t *testing.T) {
	problem, mean, logMarginal := samplertest.Bounded()
	draws := samplertest.Sample(t, problem, Sampler(), framework.SampleOptions{Seed: 1}).Weighted
	got := draws.Weights.Summarise(draws.Parameters[3])
	near(t, "the mean bound", got.Mean, mean, 4*got.MCSE)
	near(t, "the log marginal likelihood", draws.Weights.LogMean, logMarginal, 4*draws.Weights.LogMeanMCSE)
}
