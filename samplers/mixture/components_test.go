package mixture

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/testkit/reference"
)

// logTerms returns the log of each component's term of g(x).
func logTerms(x float64) (terms []float64) {
	for _, c := range omori {
		terms = append(terms, math.Log(c.weight)+distuv.Normal{Mu: c.mean, Sigma: math.Sqrt(c.variance)}.LogProb(x))
	}
	return terms
}

func logTrue(x float64) float64 { return distuv.ChiSquared{K: 1}.LogProb(math.Exp(x)) + x }

func TestTheMixtureIsCloseWhereItIsUsed(t *testing.T) {
	for x := float64(lowest); x <= highest; x += 0.01 {
		logF, logG := logTrue(x), floats.LogSumExp(logTerms(x))
		if !(math.Abs(logF-logG) < 0.1 && math.Abs(math.Exp(logF)-math.Exp(logG)) < 0.0004) {
			t.Fatalf("at %.2f the log density is %v, and the mixture's %v", x, logF, logG)
		}
	}
}

func TestWeightsAndIndicatorsFollowTheMixture(t *testing.T) {
	const n = 80*chunk + 3
	table, rng := newTable(omori), framework.NewRand(1, 0, "indicators")
	precision, mean := make([]float64, n), make([]float64, n)
	for _, x := range []float64{-500, -11, -4, 0, 2.5, 4, 100} {
		terms, at := logTerms(x), slices.Repeat([]float64{x}, n)
		logG := floats.LogSumExp(terms)
		want := logTrue(x) - logG
		for _, sum := range []float64{table.draw(precision, mean, at, rng), table.logRatio(at)} {
			reference.Near(t, fmt.Sprint("log f/g at ", x), sum/n, want, 1e-11*(1+math.Abs(want)))
		}
		for j, c := range omori {
			count, p := 0.0, math.Exp(terms[j]-logG)
			for i := range mean {
				if mean[i] == c.mean && precision[i] == 1/c.variance {
					count++
				}
			}
			reference.Near(t, fmt.Sprint("the count of component ", j, " at ", x), count, n*p, 5*math.Sqrt(n*p*(1-p))+1)
		}
	}
}
