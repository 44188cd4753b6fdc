package diagnostics

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/svfit/svfit/internal/testkit/testenv"
)

// normalDraws returns n draws of N(0, 1) with their log weights for N(mean, sd²).
// Those have mean 1, and for sd > 1 a Pareto tail with k = 1 − 1/sd².
func normalDraws(seed uint64, n int, mean, sd float64) (x, logWeights []float64) {
	rng := rand.New(rand.NewPCG(seed, 1))
	for range n {
		v := rng.NormFloat64()
		z := (v - mean) / sd
		x, logWeights = append(x, v), append(logWeights, (v*v-z*z)/2-math.Log(sd))
	}
	return x, logWeights
}

func TestAgreesWithLoo(t *testing.T) {
	testenv.Statistical(t)
	rscript := testenv.Rscript(t, "loo")
	var cases [][]float64
	for _, n := range []int{21, 30, 100, 225, 226, 8000} {
		for _, sd := range []float64{0.7, 1, 1.3, 2, 10} {
			_, logWeights := normalDraws(uint64(len(cases)), n, 0.5, sd)
			cases = append(cases, logWeights)
		}
	}
	input, size := []float64{float64(len(cases))}, 0
	for _, c := range cases {
		input, size = append(append(input, float64(len(c))), c...), size+2+len(c)
	}
	want := make([]float64, size)
	exchange(t, rscript, "psis.R", input, want)
	for i, c := range cases {
		w := SmoothWeights(c)
		for j, got := range append([]float64{w.ParetoK, w.ESS}, w.Normalised...) {
			if !(math.Abs(got-want[j]) <= 1e-8*math.Abs(want[j])) {
				t.Fatalf("case %d: entry %d of k, ESS and the weights is %.15g, in R %.15g", i, j, got, want[j])
			}
		}
		want = want[2+len(c):]
	}
}

func TestParetoKFindsTheTail(t *testing.T) {
	const n, tail = 40_000, 600
	rng := rand.New(rand.NewPCG(1, 1))
	for _, k := range []float64{0.1, 0.4, 1, 2} {
		logWeights := make([]float64, n)
		for i := range logWeights {
			logWeights[i] = k*rng.ExpFloat64() - 5000
		}
		w := SmoothWeights(logWeights)
		if tolerance := 4 * (1 + k) / math.Sqrt(tail); !(math.Abs(w.ParetoK-k) < tolerance) || w.Reliable() != (k < 0.7) {
			t.Errorf("k is %v and reliable is %v, want %v ± %v", w.ParetoK, w.Reliable(), k, tolerance)
		}
	}
}

func TestDegenerateWeights(t *testing.T) {
	zero, nan := math.Inf(-1), math.NaN()
	for _, c := range []struct {
		name                  string
		logWeights            []float64
		logMean, ess, wantedK float64
	}{
		{"none", nil, nan, nan, nan},
		{"all zero", []float64{zero, zero}, nan, nan, nan},
		{"NaN", []float64{0, nan}, nan, nan, nan},
		{"infinite", []float64{0, -zero}, nan, nan, nan},
		{"too few", slices.Repeat([]float64{3}, 20), 3, 20, nan},
		{"equal", slices.Repeat([]float64{3}, 100), 3, 100, zero},
		{"half zero", slices.Repeat([]float64{0, zero}, 50), math.Log(0.5), 50, zero},
		{"one alone", append(slices.Repeat([]float64{zero}, 99), 0), math.Log(0.01), 1, nan},
	} {
		w := SmoothWeights(c.logWeights)
		same := func(a, b float64) bool { return a == b || math.Abs(a-b) < 1e-9 || math.IsNaN(a) && math.IsNaN(b) }
		if !same(w.LogMean, c.logMean) || !same(w.ESS, c.ess) || !same(w.ParetoK, c.wantedK) || w.Reliable() != (c.wantedK < 0) {
			t.Errorf("%s: log mean %v, ESS %v, k %v, reliable %v", c.name, w.LogMean, w.ESS, w.ParetoK, w.Reliable())
		}
	}
}

func TestWeightedErrorsAreCalibrated(t *testing.T) {
	testenv.Statistical(t)
	const runs, n, mean, sd = 400, 1000, 0.5, 0.8
	scores := map[string][]float64{}
	for seed := range uint64(runs) {
		x, logWeights := normalDraws(seed, n, mean, sd)
		w := SmoothWeights(logWeights)
		s := w.Summarise(x)
		scores["log mean"] = append(scores["log mean"], w.LogMean/w.LogMeanMCSE)
		scores["mean"] = append(scores["mean"], (s.Mean-mean)/s.MCSE)
		level := math.Erfc((mean-s.Q95)/sd/math.Sqrt2) / 2
		scores["q95"] = append(scores["q95"], (level-0.95)/math.Sqrt(0.95*0.05/s.ESSTail))
	}
	for name, z := range scores {
		centre, spread := stat.MeanStdDev(z, nil)
		// The cap on the ESS can only overstate the errors of the mean and quantile.
		tolerance := 4 / math.Sqrt(2*runs)
		if !(math.Abs(centre) < 4/math.Sqrt(runs) && spread < 1+tolerance) || name == "log mean" && spread < 1-tolerance {
			t.Errorf("%s: its errors have mean %.2f and sd %.2f standard errors", name, centre, spread)
		}
	}
}

func TestEqualWeightsGiveThePlainSummary(t *testing.T) {
	const n = 1001
	x, _ := normalDraws(1, n, 0, 1)
	// A draw of no weight counts towards the inefficiency alone, whatever its value.
	w := SmoothWeights(append(make([]float64, n), math.Inf(-1)))
	got, want := w.Summarise(append(slices.Clone(x), math.NaN())), Summarise([][]float64{x})
	for name, pair := range map[string][2]float64{
		"mean": {got.Mean, want.Mean}, "sd": {got.SD, want.SD}, "median": {got.Q50, want.Q50}, "MCSE": {got.MCSE, want.SD / math.Sqrt(n)},
		"bulk ESS": {got.ESSBulk, n}, "tail ESS": {got.ESSTail, n}, "inefficiency": {got.Inefficiency, (n + 1.0) / n},
	} {
		if !(math.Abs(pair[0]-pair[1]) < 1e-8) {
			t.Errorf("%s is %v, want %v", name, pair[0], pair[1])
		}
	}
	if !math.IsNaN(got.RHat) || !math.IsNaN(w.Summarise(x).Mean) {
		t.Error("R-hat is defined, or the mean of too few values is")
	}
}

func TestADominantDrawGivesAnESSOfOne(t *testing.T) {
	x, logWeights := normalDraws(1, 10, 0, 1)
	logWeights[0] = 10
	if s := SmoothWeights(logWeights).Summarise(x); !(s.ESSBulk < 1.01 && s.ESSTail < 1.01) {
		t.Errorf("the ESS is %v and %v", s.ESSBulk, s.ESSTail)
	}
}
