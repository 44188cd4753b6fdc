package study

import (
	"cmp"
	"errors"
	"maps"
	"slices"
	"strings"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/app/job"
	"github.com/svfit/svfit/internal/app/simulate"
	"github.com/svfit/svfit/internal/infer/derived"
	"github.com/svfit/svfit/internal/io/config"
	"github.com/svfit/svfit/internal/text/lists"
)

// The size of a study that gives none, and the most units that its folder should hold.
const (
	defaultLength       = 1000
	defaultReplications = 100
	mostUnits           = 10_000_000
)

// A plan is a study's config with its names looked up and its defaults filled in.
type plan struct {
	config config.Config
	design Design
	// model is the one simulated, and settings has its priors and fixed values.
	model    framework.Model
	settings []framework.Setting
	// truth is nil if it is drawn from the priors.
	truth []float64
	// jobs follows design.Methods. None has data yet.
	jobs []job.Job
	// fitted has each job's model, as it is for one of the series.
	fitted  []framework.Model
	plugins job.Used
	library job.Library
}

// newPlan finds every fault of the config.
func newPlan(c *config.Config, l job.Library) (*plan, error) {
	l, err := l.For(c)
	if err != nil {
		return nil, err
	}
	p := &plan{config: *c, library: l}
	if err := checkKeys(c); err != nil {
		return nil, err
	}
	s := &p.config.Study
	s.N, s.Replications = cmp.Or(s.N, defaultLength), cmp.Or(s.Replications, defaultReplications)
	s.Start, s.Estimate, s.Methods = cmp.Or(s.Start, "guess"), cmp.Or(s.Estimate, "mean"), slices.Clone(s.Methods)
	if err := p.chooseModel(); err != nil {
		return nil, err
	}
	p.design = Design{Model: p.model.Name, N: s.N, Replications: s.Replications, Seed: c.Seed, FromPrior: s.FromPrior}
	example, err := p.example()
	if err != nil {
		return nil, err
	}
	if len(s.Methods) == 0 {
		bare := p.config
		if !bare.Given("sampler") && slices.Contains(l.Registry.EstimatorsFor(p.model), p.model.Method) {
			bare.Unset("model.priors")
		}
		j, err := job.New(&bare, l)
		if err != nil {
			return nil, err
		}
		s.Methods = []config.StudyMethod{{Name: j.Method().Name}}
	}
	if s.Replications > mostUnits/len(s.Methods) {
		return nil, c.Errorf("study.replications", "makes more than %d fits: split the study by its seed", mostUnits)
	}
	p.plugins = l.Plugins.OfModel(p.model.Name)
	for i := range s.Methods {
		if err := p.addMethod(&s.Methods[i], example); err != nil {
			return nil, err
		}
	}
	return p, nil
}

func checkKeys(c *config.Config) error {
	switch {
	case !c.Given("study") && c.Study.Methods == nil:
		return c.Errorf("study", "is missing: a study needs a .toml config with, for example,\n"+
			"  [study]\n  truth = { mu = 0, phi = 0.95, sigma = 0.1 }\n  methods = [\"qml\", \"ml\", \"transport\"]")
	case c.Given("sampler.name"):
		return c.Errorf("sampler.name", "is not used by a study: list the sampler in study.methods")
	case c.Given("estimator"):
		return c.Errorf("estimator", "is not used by a study: list the estimator in study.methods, or with options in a [[study.method]] table")
	case len(c.Sampler.Options) > 0:
		return c.Errorf("sampler."+slices.Min(slices.Collect(maps.Keys(c.Sampler.Options))),
			"in a study [sampler] takes only chains, warmup, draws and thin: give a sampler's own options in its [[study.method]] table")
	case c.Study.N > simulate.Longest:
		return c.Errorf("study.n", "must be at most %d", simulate.Longest)
	}
	return cmp.Or(c.Refuse("study", "data", "filter", "output.state_draws"), c.RefuseFlags("study", "backtest"))
}

// chooseModel sets the simulated model and its truth, which a fixed value gives by default.
func (p *plan) chooseModel() error {
	c, given := &p.config, p.config.Study
	problem, settings, err := new(*c).Pose(p.library.Registry, framework.Data{})
	if err != nil {
		return err
	}
	p.model, p.settings = problem.Model, settings
	if covariates := job.Supplied(p.model); covariates != "" {
		return c.Errorf("model.name", "model %s reads the covariates %s, which it does not explain, so a study cannot simulate them: choose a model with none",
			p.model.Name, covariates)
	}
	if _, ok := p.model.StateSpace(); !ok {
		return c.Errorf("model.name", "model %s has a likelihood but no recursion, so it cannot be simulated: choose another, and fit this one with model in a [[study.method]] table", p.model.Name)
	}
	if given.FromPrior {
		return nil
	}
	values := map[string]float64{}
	maps.Copy(values, problem.Fixed)
	maps.Copy(values, given.Truth)
	settings, err = framework.Problem{Model: p.model, Fixed: values}.Settings()
	if fault, ok := errors.AsType[*framework.SettingError](err); ok {
		return c.Errorf(config.TruthKey(fault.Name), "%w", fault.Err)
	} else if err != nil {
		return c.Errorf("study.truth", "%w", err)
	}
	var lacking []string
	for _, s := range settings {
		if p.truth = append(p.truth, s.Value); !s.Fixed {
			lacking = append(lacking, s.Parameter.Name)
		}
	}
	if len(lacking) > 0 {
		return c.Errorf("study.truth", `lacks %s: give a value for every parameter of model %s that model.fixed does not hold, or write truth = "prior"`,
			strings.Join(lacking, ", "), p.model.Name)
	}
	return nil
}

// example returns one of the study's series, on which to try each method's settings.
func (p *plan) example() (columns [][]float64, err error) {
	const tries = 20
	for replication := range min(tries, p.design.Replications) {
		var simulation *framework.Simulation
		if _, simulation, err = p.simulate(replication); err == nil {
			return simulation.Data.Series, nil
		}
	}
	return nil, p.config.Errorf("study.truth", "gives no series: %w", err)
}

// addMethod makes the method's job, and spells its options out in m.
func (p *plan) addMethod(m *config.StudyMethod, example [][]float64) error {
	s := &p.config
	fault := func(key, format string, args ...any) error { return s.MethodErrorf(*m, key, format, args...) }
	if slices.ContainsFunc(p.design.Methods, func(other Method) bool { return strings.EqualFold(other.Label, m.Title()) }) {
		return fault("label", "there are two methods called %q: give each a label of its own, as in { name = %q, label = \"second\" }", m.Title(), m.Name)
	}
	if m.Replications > s.Study.Replications {
		// The number in a file is cut to the study's, so that the file serves for a short trial.
		err := fault("replications", "is %d, but the study has only %d series: lower it, or raise study.replications", m.Replications, s.Study.Replications)
		if at, ok := errors.AsType[*config.Error](err); ok && at.Flag != "" {
			return err
		}
	}
	section, declared, err := p.library.FindMethod(m.Name)
	if err != nil {
		return fault("name", "%w", err)
	}
	own, err := s.ForMethod(*m, section, declared)
	if err != nil {
		return config.BadInput(err)
	}
	j, err := job.New(own, p.library)
	if err != nil {
		return err
	}
	switch fitted := j.Problem.Model; {
	case j.Estimator != nil && m.Estimate != "":
		return fault("estimate", "is for a sampler, and %s is an estimator; remove it", m.Name)
	case job.Supplied(fitted) != "":
		return fault("model", "model %s reads covariates, which a study cannot simulate: choose a model with none", fitted.Name)
	case len(fitted.Series) != len(p.model.Series):
		return fault("model", "model %s is for %d series, but model %s simulates %d", fitted.Name, len(fitted.Series), p.model.Name, len(p.model.Series))
	}
	trial := j
	if err := trial.Pose(j.Problem.Model.NewData(example)); err != nil {
		if _, located := errors.AsType[*config.Error](err); !located {
			err = fault("name", "%s cannot fit these series: %w", m.Title(), err)
		}
		return err
	}
	method := Method{
		Label: m.Title(), Name: m.Name, Model: trial.Problem.Model.Name, Start: cmp.Or(m.Start, s.Study.Start),
		Replications: min(cmp.Or(m.Replications, s.Study.Replications), s.Study.Replications), Options: j.EstimateOptions().Options,
	}
	if method.Sampler = j.Estimator == nil; method.Sampler {
		method.Schedule, method.Options, method.Estimate = j.Options.Schedule, j.Options.Options, cmp.Or(m.Estimate, s.Study.Estimate)
	}
	for i, setting := range trial.Settings {
		q := Quantity{Name: setting.Parameter.Name, Fixed: setting.Fixed}
		if method.Sampler && !q.Fixed && len(j.Settings) == len(trial.Settings) {
			q.Prior = j.Settings[i].Prior.String()
		}
		method.Quantities = append(method.Quantities, q)
	}
	for _, d := range trial.Problem.Model.Derived {
		q := Quantity{Name: d.Name, Derived: true}
		if !method.Sampler {
			if q.Positive, err = derived.Positive(d, trial.Problem.Model); err != nil {
				return err
			}
		}
		method.Quantities = append(method.Quantities, q)
	}
	*m = m.WithOptions(method.Options)
	p.plugins = lists.Union(p.plugins, j.Plugins...)
	// A record names no path, as shards may find a plugin elsewhere.
	j.Plugins = nil
	p.jobs, p.fitted, p.design.Methods = append(p.jobs, j), append(p.fitted, trial.Problem.Model), append(p.design.Methods, method)
	return nil
}
