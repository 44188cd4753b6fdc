package compare

import (
	"errors"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/svfit/svfit/diagnostics"
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/testkit/browsertest"
	"github.com/svfit/svfit/internal/testkit/testenv"
	"github.com/svfit/svfit/models/garch"
	"github.com/svfit/svfit/models/sv"
	"github.com/svfit/svfit/samplers/importance"
)

// On a short series both ways are sound, and they share no approximation.
func TestTheGridAndThePathsGiveTheSameMarginalLikelihood(t *testing.T) {
	m := sv.Models()[0]
	s, err := framework.Simulate(m, []float64{0, 0.9, 0.4}, 60, nil, framework.NewRand(1, 0, "data"))
	testenv.Check(t, err)
	s.Data.Series[0][7] = math.NaN()
	var weights []diagnostics.Weights
	for _, m := range []framework.Model{m, integrated(t.Context(), m, nil, &tally{})} {
		p := framework.Problem{Model: m, Data: s.Data, Fixed: map[string]float64{"phi": 0.9}}
		posterior, err := framework.Sample(t.Context(), p, importance.Sampler(), framework.SampleOptions{Schedule: framework.Schedule{Chains: 1, Warmup: 200, Draws: 800, Thin: 1}})
		testenv.Check(t, err)
		weights = append(weights, posterior.Weighted.Weights)
	}
	if a, b := weights[0], weights[1]; !sound(b) || !(math.Abs(a.LogMean-b.LogMean) < 4*math.Hypot(a.LogMeanMCSE, b.LogMeanMCSE)) {
		t.Errorf("the paths give %.3f ± %.3f, and the grid %.3f ± %.3f", a.LogMean, a.LogMeanMCSE, b.LogMean, b.LogMeanMCSE)
	}
}

// With every parameter fixed, the marginal likelihood is the likelihood. A state this rough
// defeats the Gaussian for the path.
func TestPoorWeightsGiveWayToTheGrid(t *testing.T) {
	m := sv.Models()[0]
	s, err := framework.Simulate(m, []float64{0, 0.3, 2}, 1500, nil, framework.NewRand(1, 0, "data"))
	testenv.Check(t, err)
	e := Entry{
		Problem:  framework.Problem{Model: m, Data: s.Data, Fixed: map[string]float64{"mu": 0, "phi": 0.3, "sigma": 2}},
		sampling: framework.SampleOptions{Schedule: framework.Schedule{Chains: 1, Draws: 200, Thin: 1}},
	}
	if e.assess(t.Context()); e.Method != onGrid || !e.Reliable || !(math.Abs(e.Weights.LogMean-e.Maximum.LogLikelihood) < 1e-6) {
		t.Errorf("%s gives %v (reliable: %v), want %v", e.Method, e.Weights.LogMean, e.Reliable, e.Maximum.LogLikelihood)
	}
}

// entry is a model of 100 returns, with k parameters.
func entry(t *testing.T, name string, logMarginal, logLikelihood float64, k int) Entry {
	t.Helper()
	e := Entry{
		Problem: framework.Problem{Model: sv.Models()[k-3], Data: framework.Data{Series: [][]float64{make([]float64, 100)}}},
		Weights: diagnostics.Weights{LogMean: logMarginal, LogMeanMCSE: 0.02}, Method: direct, Reliable: true,
		Maximum:   framework.Estimates{Theta: []float64{0, 0.9, 0.3, 8}[:k], LogLikelihood: logLikelihood, Converged: true},
		Residuals: []diagnostics.Residuals{{Levels: diagnostics.Portmanteau{P: 0.5}, Squares: diagnostics.Portmanteau{P: 0.001}, Kurtosis: 3}},
	}
	var err error
	e.Settings, err = e.Problem.Settings()
	testenv.Check(t, err)
	e.Model.Name = name
	return e
}

func TestAParameterAtItsBoundIsShownThere(t *testing.T) {
	m, _, err := garch.Models()[0].With(nil, framework.Data{Series: [][]float64{{1, -1}}})
	testenv.Check(t, err)
	// Large and small returns take turns, so the best alpha is 0.
	y := slices.Repeat([]float64{2, -0.1, -2, 0.1}, 25)
	e := Entry{Problem: framework.Problem{Model: m, Data: framework.Data{Series: [][]float64{y}}}}
	e.Settings, err = e.Problem.Settings()
	testenv.Check(t, err)
	testenv.Check(t, e.maximise(t.Context()))
	if row := (Ranking{e}).parameterTable().Rows[1]; row[1].Text != "alpha" || row[2].Text != "0 (bound)" {
		t.Errorf("got %+v, with the warnings %v", row, e.Warnings)
	}
}

func TestVerdictsAndTheirPages(t *testing.T) {
	shaky, failed := entry(t, "shaky", -120, -117, 3), entry(t, "failed", math.NaN(), math.NaN(), 3)
	shaky.Reliable, failed.Reliable, failed.Err = false, false, errors.New("no luck")
	var pages []string
	for name, c := range map[string]struct {
		rivals Ranking
		want   []string
	}{
		"clear":    {Ranking{entry(t, "b", -104, -102, 3)}, []string{"over b is strong: a log Bayes factor of 4.00", "also choose a", "autocorrelated in size", "normal prior of mu costs a about 4.6"}},
		"tied":     {Ranking{entry(t, "b", -100.03, -95.5, 4)}, []string{"a and b cannot be told apart", "chooses a, AIC b and BIC a"}},
		"doubtful": {Ranking{failed, shaky}, []string{"not ranked: failed.", "not reliable for shaky,"}},
		"alone":    {Ranking{failed}, []string{"Only a has"}},
	} {
		r := slices.Concat(c.rivals, Ranking{entry(t, "a", -100, -97, 3)})
		r.sort()
		for _, want := range c.want {
			if verdict := strings.Join(r.Verdict(), "\n"); !strings.Contains(verdict, want) {
				t.Errorf("%s: the verdict lacks %q:\n%s", name, want, verdict)
			}
		}
		if name == "doubtful" {
			html, err := r.page("", `<img src="x.png">`, []string{"failed: <script>throw 1</script>"}).HTML()
			pages = append(pages, filepath.Join(t.TempDir(), "comparison.html"))
			testenv.Check(t, errors.Join(err, os.WriteFile(pages[0], html, 0o666)))
		}
	}
	t.Run("in a browser", func(t *testing.T) { browsertest.Check(t, pages...) })
}
