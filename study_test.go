package svfit_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/svfit/svfit"
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/testkit/testenv"
)

func ExampleStudy() {
	config, err := svfit.Load("examples/study.toml")
	must(err)
	must(config.Set("study.methods", "qml"))
	dir, err := os.MkdirTemp("", "study")
	must(err)
	defer func() { must(os.RemoveAll(dir)) }()

	studied, err := svfit.Study(context.Background(), config, svfit.StudyOptions{RunOptions: svfit.RunOptions{Dir: dir}})
	must(err)
	phi := studied.Methods[0].Quantities[1]
	fmt.Printf("%s: truth %.2f, mean %.2f, RMSE %.2f\n", phi.Name, phi.Truth, phi.Mean, phi.RMSE)
	// Output: phi: truth 0.95, mean 0.88, RMSE 0.17
}

const studyOfSV = "[study]\ntruth = { mu = 0, phi = 0.95, sigma = 0.3 }\n"

// tryStudy runs the config, after the settings, which are pairs of key and value.
func tryStudy(t *testing.T, text string, registry *framework.Registry, settings ...string) (*svfit.StudyResult, error) {
	t.Helper()
	path, dir := filepath.Join(t.TempDir(), "s.toml"), filepath.Join(t.TempDir(), "out")
	testenv.Check(t, os.WriteFile(path, []byte(text), 0o600))
	config, err := svfit.Load(path)
	for pair := range slices.Chunk(settings, 2) {
		err = errors.Join(err, config.Set(pair[0], pair[1]))
	}
	if err != nil {
		return nil, err
	}
	r, err := svfit.Study(t.Context(), config, svfit.StudyOptions{Registry: registry, RunOptions: svfit.RunOptions{Dir: dir}})
	if _, absent := os.Stat(dir); errors.Is(err, svfit.ErrInput) && absent == nil {
		t.Errorf("the work began before %v", err)
	}
	return r, err
}

func studied(t *testing.T, text string, settings ...string) *svfit.StudyResult {
	t.Helper()
	r, err := tryStudy(t, text, nil, settings...)
	testenv.Check(t, err)
	return r
}

// coverageGap is the distance of a quantity's coverage from 90%, in standard errors.
func coverageGap(t *testing.T, m svfit.StudyMethod, name string) float64 {
	t.Helper()
	q := m.Quantities[slices.IndexFunc(m.Quantities, func(q svfit.StudyQuantity) bool { return q.Name == name })]
	if m.Failed > 0 || math.IsNaN(q.Coverage) {
		t.Fatalf("%s failed on %d series, and covers %s in %v", m.Label, m.Failed, name, q.Coverage)
	}
	t.Logf("%s covers %s in %.3f", m.Label, name, q.Coverage)
	return (q.Coverage - 0.9) / math.Sqrt(0.9*0.1/float64(m.Replications))
}

func wantCoverage(t *testing.T, m svfit.StudyMethod, names ...string) {
	t.Helper()
	for _, name := range names {
		if gap := coverageGap(t, m, name); math.Abs(gap) > 3.5 {
			t.Errorf("the coverage of %s by %s is %.1f errors from 90%%", name, m.Label, gap)
		}
	}
}

func TestStudyOfGARCHByMLCoversAtItsRate(t *testing.T) {
	r := studied(t, "model.name = 'garch'\n[study]\nn = 2000\nreplications = 150\ntruth = { omega = 0.1, alpha = 0.15, beta = 0.75 }")
	wantCoverage(t, r.Methods[0], "omega", "alpha", "beta", "long_run_volatility")
	if label := r.Methods[0].Label; label != "ml" {
		t.Errorf("the default method is %s", label)
	}
}

func TestStudyShowsRobustIntervalsCoverOnHeavyTails(t *testing.T) {
	garch := studied(t, `model.name = "garch-t"
		[study]
		n = 3000
		replications = 120
		truth = { omega = 0.1, alpha = 0.15, beta = 0.75, nu = 5 }
		methods = [{ name = "ml", model = "garch", standard_errors = "sandwich" }, { name = "ml", label = "plain", model = "garch" }]`)
	sv := studied(t, `model.name = "sv-t"
		[study]
		n = 3000
		replications = 120
		truth = { mu = 0, phi = 0.95, sigma = 0.3, nu = 5 }
		methods = ["qml"]`)
	for r, names := range map[*svfit.StudyResult][]string{garch: {"omega", "alpha", "beta"}, sv: {"mu", "phi", "sigma"}} {
		wantCoverage(t, r.Methods[0], names...)
		summary, err := r.MarshalJSON()
		testenv.Check(t, err)
		if !strings.Contains(r.String(), "sandwich standard errors") || !strings.Contains(string(summary), `"standard_errors":"sandwich"`) {
			t.Errorf("the kind of standard error is not named in\n%s\n%s", r, summary)
		}
	}
	if gap := coverageGap(t, garch.Methods[1], "alpha"); gap > -3.5 {
		t.Errorf("the Hessian's intervals should cover too little, but are %.1f errors from 90%%", gap)
	}
}

// Model sv has the wrong law for t errors. A free variance of the noise mends phi and sigma,
// and the warning tells of mu.
func TestStudyShowsQMLWithFreeNoiseCoversOnHeavyTails(t *testing.T) {
	m := studied(t, `model.name = "sv-t"
		[study]
		n = 3000
		replications = 50
		truth = { mu = 0, phi = 0.95, sigma = 0.3, nu = 5 }
		methods = [{ name = "qml", model = "sv", noise_variance = "free" }]`)
	wantCoverage(t, m.Methods[0], "phi", "sigma")
	if !strings.Contains(m.String(), "noise_rejected") {
		t.Errorf("the wrong law is not named in\n%s", m)
	}
}

// By default, model sv takes the moments of log ε² to be a normal error's, so on t errors qml is centred
// away from the simulated values. What the sandwich promises is to cover that centre, in long
// series: at n = 3,000 it does so for phi and sigma only 80% of the time.
func TestLongStudyShowsQMLOfAWrongModelCoversItsOwnCentre(t *testing.T) {
	testenv.Long(t)
	sv := studied(t, `model.name = "sv-t"
		[study]
		n = 15000
		replications = 200
		truth = { mu = 0, phi = 0.95, sigma = 0.3, nu = 5 }
		methods = [{ name = "qml", model = "sv" }]`)
	rows, normal := records(t, sv.Dir, "estimates.csv"), sv.Methods[0]
	for i, q := range normal.Quantities[:3] {
		covered := 0.0
		for _, row := range rows {
			cell := func(name string) float64 { return number(t, row[name]) }
			if row["label"] == normal.Label && cell(q.Name+"_q05") <= q.Mean && q.Mean <= cell(q.Name+"_q95") {
				covered++
			}
		}
		normal.Quantities[i].Coverage = covered / float64(normal.Replications)
		wantCoverage(t, normal, q.Name)
	}
}

func TestConcurrentStudyNumbersDependOnSeedAndLabelAlone(t *testing.T) {
	const text = "[sampler]\nchains = 2\nwarmup = 30\ndraws = 40\n" + studyOfSV + `n = 100
		replications = 4
		methods = ["qml", "transport", { name = "transport", label = "again" }, { name = "qml", label = "twin" }]`
	numbers := func(r *svfit.StudyResult, method int) string { return fmt.Sprint(r.Methods[method].Quantities) }
	timings := regexp.MustCompile(`"seconds\w*":[^,]*`)
	whole := func(r *svfit.StudyResult) string {
		summary, err := r.MarshalJSON()
		testenv.Check(t, err)
		return timings.ReplaceAllString(string(summary), "")
	}
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	first := studied(t, text)
	runtime.GOMAXPROCS(4)
	record := testenv.Read(t, first.Dir, "config.toml")
	for claim, holds := range map[string]bool{
		"more cores change nothing":     whole(first) == whole(studied(t, text)),
		"the folder's config repeats":   whole(first) == whole(studied(t, record)),
		"another seed gives others":     numbers(first, 0) != numbers(studied(t, text, "seed", "2", "study.methods", "qml"), 0),
		"a place in the list is no key": numbers(first, 2) == numbers(studied(t, text, "study.methods", "again,qml"), 0),
		"labels have their own streams": numbers(first, 1) != numbers(first, 2),
		"all see the same series":       numbers(first, 0) == numbers(first, 3),
	} {
		if !holds {
			t.Errorf("it is false that %s", claim)
		}
	}
}

func TestStudyUnderAnotherModel(t *testing.T) {
	r := studied(t, `[model]
		name = "sv-t"
		fixed = { nu = 8 }
		priors = { phi = "beta(20, 1.5)" }
		`+studyOfSV+`n = 300
		replications = 3
		methods = ["qml", { name = "qml", label = "ged", model = "sv-ged", fixed = { nu = 1.5 } }, { name = "ml", model = "garch", replications = 2 }]`)
	for i, want := range [][]string{
		{"mu", "phi", "sigma", "nu", "half_life", "median_volatility"}, {"mu", "phi", "sigma", "half_life", "median_volatility"}, nil,
	} {
		var got []string
		for _, q := range r.Methods[i].Quantities {
			if !math.IsNaN(q.Bias) {
				got = append(got, q.Name)
			}
		}
		if m := r.Methods[i]; !slices.Equal(got, want) || math.IsNaN(m.Quantities[0].Mean) || m.Replications != []int{3, 3, 2}[i] {
			t.Errorf("%s has a bias for %v, want %v: %+v", m.Label, got, want, m)
		}
	}
}

func TestStudyTakesThePosteriorsMeanMedianOrMode(t *testing.T) {
	// On so short a series the posterior of sigma is skewed to the right.
	text := "[sampler]\nchains = 1\nwarmup = 100\n[model]\nfixed = { mu = 0, phi = 0.5 }\n[study]\nn = 20\nreplications = 6\ntruth = { sigma = 0.1 }"
	var means []float64
	for _, estimate := range []string{"mode", "median", "mean"} {
		means = append(means, studied(t, text, "study.estimate", estimate).Methods[0].Quantities[2].Mean)
	}
	if !(means[0] < means[1] && means[1] < means[2]) {
		t.Errorf("the mode, median and mean are %v", means)
	}
}

// An estimator that returns its start, and fails on a series that opens with a loss.
func TestStudyStartsAtTheTruthAndCountsFailures(t *testing.T) {
	registry := builtins(t)
	testenv.Check(t, registry.RegisterEstimator(framework.Estimator{Name: "idle", Summary: "stays put", Run: func(_ context.Context, e *framework.Estimation) (*framework.Estimates, error) {
		if y := e.Target.Data().Series[0][0]; y < 0 {
			return nil, fmt.Errorf("a loss of %g", y)
		}
		theta := e.Target.NewTheta()
		e.Target.Constrain(theta, append(slices.Clone(e.Target.Start()), e.Target.Guess())[0])
		return &framework.Estimates{Theta: theta, Covariance: make([]float64, 6), StandardErrors: "none"}, nil
	}}))
	r, err := tryStudy(t, studyOfSV+"n = 50\nreplications = 20\nstart_at = 'truth'\nmethods = ['idle', { name = 'idle', label = 'cold', start_at = 'guess' }]", registry)
	testenv.Check(t, err)
	warm, cold := r.Methods[0], r.Methods[1]
	if warm.Quantities[0].RMSE > 1e-12 || !(cold.Quantities[0].RMSE > 1e-3) {
		t.Errorf("mu's RMSE is %v from the truth, and %v from the guess", warm.Quantities[0].RMSE, cold.Quantities[0].RMSE)
	}
	if warm.Failed == 0 || warm.NotConverged != 20-warm.Failed || !strings.Contains(r.String(), fmt.Sprintf("Failed in %d: ", warm.Failed)) {
		t.Errorf("failures are not counted and grouped:\n%s", r)
	}
	var got []string
	for _, w := range r.Warnings[:2] {
		got = append(got, w.Code)
	}
	if !slices.Equal(got, []string{"failed_fits", "not_converged"}) {
		t.Errorf("the warnings are %v", r.Warnings)
	}
}

func TestStudyIntervalsOfPositiveQuantitiesAreOnTheLogScale(t *testing.T) {
	for text, logs := range map[string]map[string]bool{
		studyOfSV + "methods = ['qml']": {"half_life": true, "median_volatility": true},
		"model.name = 'garch'\n[study]\ntruth = { omega = 0.1, alpha = 0.2, beta = 0.6 }":              {"half_life": true, "persistence": true},
		"model.name = 'egarch'\n[study]\ntruth = { omega = 0, alpha = 0.3, gamma = -0.1, beta = 0.8 }": {"half_life": true, "persistence": false},
	} {
		row := records(t, studied(t, text, "study.n", "400", "study.replications", "1", "output.report", "false").Dir, "estimates.csv")[0]
		for name, log := range logs {
			cell := func(suffix string) float64 { return number(t, row[name+suffix]) }
			centre := (cell("_q05") + cell("_q95")) / 2
			if log {
				centre = math.Sqrt(cell("_q05") * cell("_q95"))
			}
			if !(math.Abs(centre/cell("")-1) < 1e-12) {
				t.Errorf("%s\n%s is %v, from %v to %v", text, name, cell(""), cell("_q05"), cell("_q95"))
			}
		}
	}
}

func TestStudyKeepsTheTruthOfASeriesThatFails(t *testing.T) {
	r := studied(t, studyOfSV+"n = 100\nreplications = 4\nmethods = [{ name = 'qml', label = 'q' }]", "study.truth.sigma", "300", "seed", "4", "output.report", "false")
	last := records(t, r.Dir, "estimates.csv")[3]
	if last["error"] == "" || last["sigma_truth"] != "300" || last["label"] != "q" || last["method"] != "qml" || r.Methods[0].Quantities[2].Truth != 300 {
		t.Errorf("the last row is %v, and the summary %v", last, r.Methods[0].Quantities)
	}
}

func TestStudyCutsOnlyAFilesReplications(t *testing.T) {
	const text = studyOfSV + "n = 50\nreplications = 9\nmethods = [{ name = 'qml', replications = 5 }]\n[output]\nreport = false"
	if m := studied(t, text, "study.replications", "2").Methods[0]; m.Replications != 2 {
		t.Errorf("%d series were fitted", m.Replications)
	}
	_, err := tryStudy(t, text, nil, "study.method.qml.replications", "10")
	refused(t, err, "replications: is 10, but the study has only 9")
}

func TestStudyConfigErrorsNameKeyAndLine(t *testing.T) {
	registry := builtins(t)
	regression, err := registry.Model("sv")
	testenv.Check(t, err)
	regression.Name, regression.Covariates = "sv-x", []string{"x"}
	testenv.Check(t, registry.RegisterModel(regression))
	const method = studyOfSV + "[[study.method]]\n"
	for text, want := range map[string]string{
		"seed = 2":                  "s.toml: study: is missing",
		"[study]\nn = 100":          "s.toml: study.truth: lacks mu, phi, sigma",
		"[study]\ntruth = 'priors'": `:2: study.truth: must be a table such as`,
		"[study.truth]\nmu = 0\nphi = 1.2\nsigma = 1":         ":3: study.truth.phi: ",
		"[study.truth]\nmu = 0\nphi = 0.5\nsgima = 1":         ":4: study.truth.sgima: ",
		"model.name = 'sv-x'\n" + studyOfSV:                   ":1: model.name: model sv-x reads the covariates x",
		studyOfSV + "reps = 5":                                `:3: study.reps: unknown key; did you mean "replications"?`,
		studyOfSV + "replications = 0":                        ":3: study.replications: must be at least 1",
		studyOfSV + "methods = []":                            ":3: study.methods: is an empty list",
		studyOfSV + "methods = ['tranport']":                  `:3: study.methods: there is no sampler or estimator "tranport"; did you mean "transport"?`,
		studyOfSV + "methods = ['ml', 'ml']":                  `:3: study.methods: there are two methods called "ml"`,
		studyOfSV + "[study.method]\nname = 'ml'":             ":3: study.method: write methods",
		studyOfSV + "[data]\nfile = 'a.csv'":                  ":4: data.file: is not used by study",
		studyOfSV + "[sampler]\nname = 'gibbs'":               ":4: sampler.name: is not used by a study",
		studyOfSV + "[sampler]\nblock_length = 5":             ":4: sampler.block_length: in a study",
		method + "label = 'a'":                                ":3: study.method: lacks a name",
		method + "name = 'block'\nblok_length = 5":            `:5: study.method.blok_length: unknown key for block; did you mean "block_length"?`,
		method + "name = 'block'\nblock_length = 'x'":         ":5: study.method.block_length: ",
		method + "name = 'block'\ndraws = 0":                  ":5: study.method.draws: must be at least 1",
		method + "name = 'ml'\ndraws = 10":                    ":5: study.method.draws: is for a sampler",
		method + "name = 'ml'\npriors.phi = 'x'":              ":5: study.method.priors.phi: is for a sampler",
		method + "name = 'ml'\nestimate = 'mode'":             ":5: study.method.estimate: is for a sampler",
		method + "name = 'gibbs'\npriors.phi = 'x'":           ":5: study.method.priors.phi: ",
		method + "name = 'qml'\nmodel = 'garch'":              ":4: study.method.name: ",
		method + "name = 'ml'\nmodel = 'grach'":               ":5: study.method.model: ",
		method + "name = 'transport'\nmodel = 'dcsv'":         ":5: study.method.model: model dcsv is for 2 series",
		method + "name = 'ml'\n[study.method.fixed]\nrho = 0": ":6: study.method.fixed.rho: ",
	} {
		_, err := tryStudy(t, text, registry)
		refused(t, err, want)
	}
}
