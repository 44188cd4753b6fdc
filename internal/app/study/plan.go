package svfit

import (
	"cmp"
	"errors"
	"maps"
	"slices"
	"strings"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/app/study"
	"github.com/svfit/svfit/internal/infer/derived"
	"github.com/svfit/svfit/internal/io/config"
)

// The size of a study that gives none, and the most units that its folder should hold.
const (
	defaultStudyLength  = 1000
	defaultReplications = 100
	mostStudyUnits      = 10_000_000
)

// A studyPlan is a study's config with its names looked up and its defaults filled in.
type studyPlan struct {
	config Config
	design study.Design
	// model is the one simulated, and settings has its priors and fixed values.
	model    framework.Model
	settings []framework.Setting
	// truth is nil if it is drawn from the priors.
	truth []float64
	// jobs follows design.Methods. None has data yet.
	jobs []job
	// fitted has each job's model, as it is for one of the series.
	fitted  []framework.Model
	plugins []config.Plugin
}

// newStudyPlan finds every fault of the config.
func newStudyPlan(c *Config, registry *framework.Registry, plugins *Plugins) (*studyPlan, error) {
	p := &studyPlan{config: *c}
	if err := p.config.checkStudyKeys(); err != nil {
		return nil, err
	}
	s := &p.config.settings.Study
	s.N, s.Replications = cmp.Or(s.N, defaultStudyLength), cmp.Or(s.Replications, defaultReplications)
	s.Start, s.Estimate, s.Methods = cmp.Or(s.Start, "guess"), cmp.Or(s.Estimate, "mean"), slices.Clone(s.Methods)
	if err := p.chooseModel(registry); err != nil {
		return nil, err
	}
	p.design = study.Design{Model: p.model.Name, N: s.N, Replications: s.Replications, Seed: c.settings.Seed, FromPrior: s.FromPrior}
	example, err := p.example()
	if err != nil {
		return nil, err
	}
	if len(s.Methods) == 0 {
		bare := p.config
		if !bare.settings.Given("sampler") && slices.Contains(registry.EstimatorsFor(p.model), p.model.Method) {
			bare.settings.Unset("model.priors")
		}
		j, err := newJob(&bare, registry)
		if err != nil {
			return nil, err
		}
		s.Methods = []config.StudyMethod{{Name: j.method().name}}
	}
	if s.Replications > mostStudyUnits/len(s.Methods) {
		return nil, c.errorf("study.replications", "makes more than %d fits: split the study by its seed", mostStudyUnits)
	}
	used := plugins.record(plugins.OfModel(p.model.Name))
	for i := range s.Methods {
		if err := p.addMethod(&s.Methods[i], registry, example); err != nil {
			return nil, err
		}
		j := p.jobs[i]
		used = append(used, plugins.record(plugins.OfModel(j.problem.Model.Name), plugins.giving(j.method()))...)
	}
	for _, one := range used {
		if !slices.Contains(p.plugins, one) {
			p.plugins = append(p.plugins, one)
		}
	}
	return p, nil
}

func (c *Config) checkStudyKeys() error {
	s := &c.settings
	switch {
	case !s.Given("study") && s.Study.Methods == nil:
		return c.errorf("study", "is missing: a study needs a .toml config with, for example,\n"+
			"  [study]\n  truth = { mu = 0, phi = 0.95, sigma = 0.1 }\n  methods = [\"qml\", \"ml\", \"transport\"]")
	case s.Given("sampler.name"):
		return c.errorf("sampler.name", "is not used by a study: list the sampler in study.methods")
	case s.Given("estimator"):
		return c.errorf("estimator", "is not used by a study: list the estimator in study.methods, or with options in a [[study.method]] table")
	case len(s.Sampler.Options) > 0:
		return c.errorf("sampler."+slices.Min(slices.Collect(maps.Keys(s.Sampler.Options))),
			"in a study [sampler] takes only chains, warmup, draws and thin: give a sampler's own options in its [[study.method]] table")
	case s.Study.N > mostSimulated:
		return c.errorf("study.n", "must be at most %d", mostSimulated)
	}
	return badInput(cmp.Or(s.Refuse("study", "data", "filter", "output.state_draws"), s.RefuseFlags("study", "backtest")))
}

// chooseModel sets the simulated model and its truth, which a fixed value gives by default.
func (p *studyPlan) chooseModel(registry *framework.Registry) error {
	c, given := &p.config, p.config.settings.Study
	problem, settings, err := c.model(registry)
	if err != nil {
		return err
	}
	p.model, p.settings = problem.Model, settings
	if covariates := supplied(p.model); covariates != "" {
		return c.errorf("model.name", "model %s reads the covariates %s, which it does not explain, so a study cannot simulate them: choose a model with none",
			p.model.Name, covariates)
	}
	if _, ok := p.model.StateSpace(); !ok {
		return c.errorf("model.name", "model %s has a likelihood but no recursion, so it cannot be simulated: choose another, and fit this one with model in a [[study.method]] table", p.model.Name)
	}
	if given.FromPrior {
		return nil
	}
	values := map[string]float64{}
	maps.Copy(values, problem.Fixed)
	maps.Copy(values, given.Truth)
	settings, err = framework.Problem{Model: p.model, Fixed: values}.Settings()
	if fault, ok := errors.AsType[*framework.SettingError](err); ok {
		return c.errorf(config.TruthKey(fault.Name), "%w", fault.Err)
	} else if err != nil {
		return c.errorf("study.truth", "%w", err)
	}
	var lacking []string
	for _, s := range settings {
		if p.truth = append(p.truth, s.Value); !s.Fixed {
			lacking = append(lacking, s.Parameter.Name)
		}
	}
	if len(lacking) > 0 {
		return c.errorf("study.truth", `lacks %s: give a value for every parameter of model %s that model.fixed does not hold, or write truth = "prior"`,
			strings.Join(lacking, ", "), p.model.Name)
	}
	return nil
}

// example returns one of the study's series, on which to try each method's settings.
func (p *studyPlan) example() (columns [][]float64, err error) {
	const tries = 20
	for replication := range min(tries, p.design.Replications) {
		var simulation *framework.Simulation
		if _, simulation, err = p.simulate(replication); err == nil {
			return simulation.Data.Series, nil
		}
	}
	return nil, p.config.errorf("study.truth", "gives no series: %w", err)
}

// addMethod makes the method's job, and spells its options out in m.
func (p *studyPlan) addMethod(m *config.StudyMethod, registry *framework.Registry, example [][]float64) error {
	s := &p.config.settings
	fault := func(key, format string, args ...any) error { return badInput(s.MethodErrorf(*m, key, format, args...)) }
	if slices.ContainsFunc(p.design.Methods, func(other study.Method) bool { return strings.EqualFold(other.Label, m.Title()) }) {
		return fault("label", "there are two methods called %q: give each a label of its own, as in { name = %q, label = \"second\" }", m.Title(), m.Name)
	}
	if m.Replications > s.Study.Replications {
		// The number in a file is cut to the study's, so that the file serves for a short trial.
		err := fault("replications", "is %d, but the study has only %d series: lower it, or raise study.replications", m.Replications, s.Study.Replications)
		if at, ok := errors.AsType[*config.Error](err); ok && at.Flag != "" {
			return err
		}
	}
	section, declared, err := findMethod(registry, m.Name)
	if err != nil {
		return fault("name", "%w", err)
	}
	own, err := s.ForMethod(*m, section, declared)
	if err != nil {
		return badInput(err)
	}
	j, err := newJob(&Config{*own}, registry)
	if err != nil {
		return err
	}
	switch fitted := j.problem.Model; {
	case j.estimator != nil && m.Estimate != "":
		return fault("estimate", "is for a sampler, and %s is an estimator; remove it", m.Name)
	case supplied(fitted) != "":
		return fault("model", "model %s reads covariates, which a study cannot simulate: choose a model with none", fitted.Name)
	case len(fitted.Series) != len(p.model.Series):
		return fault("model", "model %s is for %d series, but model %s simulates %d", fitted.Name, len(fitted.Series), p.model.Name, len(p.model.Series))
	}
	trial := j
	if err := trial.pose(j.problem.Model.NewData(example)); err != nil {
		if _, located := errors.AsType[*config.Error](err); !located {
			err = fault("name", "%s cannot fit these series: %w", m.Title(), err)
		}
		return err
	}
	method := study.Method{
		Label: m.Title(), Name: m.Name, Model: trial.problem.Model.Name, Start: cmp.Or(m.Start, s.Study.Start),
		Replications: min(cmp.Or(m.Replications, s.Study.Replications), s.Study.Replications), Options: j.estimateOptions().Options,
	}
	if method.Sampler = j.estimator == nil; method.Sampler {
		method.Schedule, method.Options, method.Estimate = j.options.Schedule, j.options.Options, cmp.Or(m.Estimate, s.Study.Estimate)
	}
	for i, setting := range trial.settings {
		q := study.Quantity{Name: setting.Parameter.Name, Fixed: setting.Fixed}
		if method.Sampler && !q.Fixed && len(j.settings) == len(trial.settings) {
			q.Prior = j.settings[i].Prior.String()
		}
		method.Quantities = append(method.Quantities, q)
	}
	for _, d := range trial.problem.Model.Derived {
		q := study.Quantity{Name: d.Name, Derived: true}
		if !method.Sampler {
			if q.Positive, err = derived.Positive(d, trial.problem.Model); err != nil {
				return err
			}
		}
		method.Quantities = append(method.Quantities, q)
	}
	*m = m.WithOptions(method.Options)
	p.jobs, p.fitted, p.design.Methods = append(p.jobs, j), append(p.fitted, trial.problem.Model), append(p.design.Methods, method)
	return nil
}
