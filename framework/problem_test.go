package framework_test

import (
	"errors"
	"math"
	"reflect"
	"slices"
	"testing"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/testkit/testenv"
	"github.com/svfit/svfit/models/errorlaw"
	"github.com/svfit/svfit/models/sv"
)

func wantSetting(t *testing.T, err error, want string) {
	t.Helper()
	if e, ok := errors.AsType[*framework.SettingError](err); !ok || e.Group+"."+e.Name != want {
		t.Errorf("got %v, want an error in %s", err, want)
	}
}

func TestSettings(t *testing.T) {
	type priors = map[string]string
	type fixed = map[string]float64
	got := testenv.Must(framework.Problem{Model: linear(0), Priors: priors{"step": "gamma(2,3)"}, Fixed: fixed{"level": 0}}.Settings())(t)
	if !got[0].Fixed || got[1].Fixed || got[1].Prior.String() != "gamma(2, 3)" || got[2].Prior.String() != "lognormal(0, 1)" {
		t.Errorf("got %+v", got)
	}
	for _, c := range []struct {
		priors        priors
		fixed         fixed
		setting, text string
	}{
		{priors{"stp": "gamma(2, 3)"}, nil, "priors.stp", `"step"`},
		{nil, fixed{"nosie": 1}, "fixed.nosie", `"noise"`},
		{priors{"step": "gamma(2)"}, nil, "priors.step", "takes 2 arguments"},
		{priors{"step": "gamma(2, 3)"}, fixed{"step": 1}, "priors.step", "also fixed"},
		{nil, fixed{"step": 0}, "fixed.step", "outside the support"},
		{nil, fixed{"level": math.NaN()}, "fixed.level", "outside the support"},
	} {
		_, err := framework.Problem{Model: linear(0), Priors: c.priors, Fixed: c.fixed}.Settings()
		wantSetting(t, err, c.setting)
		wantError(t, err, c.text)
	}
}

func TestDataMustSuitTheModel(t *testing.T) {
	type columns = [][]float64
	for want, data := range map[string]framework.Data{
		"takes 1 series and 2 covariates (y, u, v)": series(1),
		"no rows":                    {Series: columns{{}}, Covariates: columns{{}, {}}},
		"column v has 1 rows, not 2": {Series: columns{{1, 2}}, Covariates: columns{{1, 2}, {1}}},
		"column y is -Inf in row 2":  {Series: columns{{1, math.Inf(-1)}}, Covariates: columns{{1, 2}, {1, 2}}},
		"column u is NaN in row 1":   {Series: columns{{1}}, Covariates: columns{{math.NaN()}, {1}}},
	} {
		_, err := framework.NewTarget(framework.Problem{Model: regression(), Data: data})
		wantError(t, err, want)
	}
}

func TestOptions(t *testing.T) {
	declared := []framework.Option{
		{Name: "moves", Default: 2, Min: 1, Max: 9}, {Name: "size", Default: 0}, {Name: "rate", Default: 0.5},
		{Name: "exact", Default: true}, {Name: "filter", Default: "grid", Choices: []string{"grid", "guided"}},
	}
	given := framework.Options{"moves": 9.0, "rate": int64(3), "filter": "Guided"}
	got := testenv.Must(given.Resolve(declared))(t)
	if got.Int("moves") != 9 || got.Float("rate") != 3 || !got.Bool("exact") || got.String("filter") != "guided" || got.Int("rate") != 0 {
		t.Errorf("got %v", got)
	}
	if !reflect.DeepEqual(given, framework.Options{"moves": 9.0, "rate": int64(3), "filter": "Guided"}) {
		t.Errorf("Resolve changed its receiver to %v", given)
	}
	for _, c := range []struct {
		name  string
		value any
		want  string
	}{
		{"move", 1, `"moves"`}, {"moves", 0, "from 1 to 9"}, {"moves", 1.5, "whole number"}, {"size", 1e30, "whole number"},
		{"moves", "2", "finite number"}, {"rate", math.Inf(1), "finite number"}, {"rate", nil, "finite number"},
		{"exact", 1, "true or false"}, {"filter", 1, "a string"}, {"filter", "gird", `"grid"`},
	} {
		_, err := framework.Options{c.name: c.value}.Resolve(declared)
		wantSetting(t, err, "options."+c.name)
		wantError(t, err, c.want)
	}
}

func TestRegistryRefusesFaultyDescriptions(t *testing.T) {
	var r framework.Registry
	must(t, r.RegisterModel(cauchy()))
	must(t, r.RegisterSampler(randomWalk()))
	for want, change := range map[string]func(*framework.Model){
		"already registered":           func(*framework.Model) {},
		"its name must start":          func(m *framework.Model) { m.Name = "Cauchy" },
		"at least one observed column": func(m *framework.Model) { m.Series = nil },
		"set one of":                   func(m *framework.Model) { m.Likelihood = independent().Likelihood },
		"go together":                  func(m *framework.Model) { m.States = nil },
		`"width" is used twice`:        func(m *framework.Model) { m.States = []string{"width"} },
		`"lp__"`:                       func(m *framework.Model) { m.Parameters[0].Name = "lp__" },
		"parameter width":              func(m *framework.Model) { m.Parameters[0].Support = framework.Support{} },
		"empty support":                func(m *framework.Model) { m.Outputs[0].Support = framework.Support{} },
		"has no Value":                 func(m *framework.Model) { m.Derived = []framework.Derived{{Name: "life"}} },
		"Outputs need a latent state": func(m *framework.Model) {
			m.States, m.Equations, m.Likelihood = nil, nil, independent().Likelihood
		},
	} {
		m := cauchy()
		change(&m)
		wantError(t, r.RegisterModel(m), want)
	}
	for want, change := range map[string]func(*framework.Sampler){
		"already registered":  func(*framework.Sampler) {},
		"its name must start": func(s *framework.Sampler) { s.Name = "" },
		"Start is not set":    func(s *framework.Sampler) { s.Start = nil },
		`option "draws"`:      func(s *framework.Sampler) { s.Options[0].Name = "draws" },
		`option "step"`:       func(s *framework.Sampler) { s.Options = append(s.Options, s.Options...) },
		"type float32":        func(s *framework.Sampler) { s.Options[0].Default = float32(1) },
		"from 2 to 3":         func(s *framework.Sampler) { s.Options[0].Min, s.Options[0].Max = 2, 3 },
	} {
		s := randomWalk()
		change(&s)
		wantError(t, r.RegisterSampler(s), want)
	}
	if len(r.Models()) != 1 || len(r.Samplers()) != 1 {
		t.Error("something that was refused is listed")
	}
}

func TestRegistryFindsAndMatches(t *testing.T) {
	var r framework.Registry
	needing := func(name string, needs ...framework.Capability) framework.Sampler {
		s := randomWalk()
		s.Name, s.Needs = name, needs
		must(t, r.RegisterSampler(s))
		return s
	}
	grid := needing("grid", framework.LatentState, framework.ScalarState)
	wantError(t, r.MatchSampler(independent(), grid), "needs a latent state and a one-dimensional state, which model independent lacks; no registered sampler")
	needing("path", framework.LatentState)
	needing("direct", framework.ExactLikelihood)
	needing("mixture", "a mixture form")
	special := cauchy()
	special.Extra = []framework.Capability{"a mixture form"}
	for _, c := range []struct {
		model framework.Model
		want  []string
	}{{special, []string{"grid", "path", "mixture"}}, {restless(), []string{"path"}}, {independent(), []string{"direct"}}} {
		must(t, r.RegisterModel(c.model))
		if got := r.SamplersFor(c.model); !slices.Equal(got, c.want) {
			t.Errorf("%s runs with %v, not %v", c.model.Name, got, c.want)
		}
	}
	must(t, r.MatchSampler(special, grid))
	wantError(t, r.MatchSampler(restless(), grid), "a one-dimensional state, which model restless lacks; samplers that work with it: path")

	if m, err := r.Model("Restless"); err != nil || m.Name != "restless" {
		t.Errorf("got %q and %v", m.Name, err)
	}
	_, err := r.Sampler("mixtrue")
	wantError(t, err, `"mixture"`)
}

func TestALogVarianceWithdrawsWhatAnEarlierOneGranted(t *testing.T) {
	ged := sv.New(sv.Spec{Name: "ged", Errors: errorlaw.GED()})
	m := sv.New(sv.Spec{Name: "normal"})
	m.Parameters, m.Equations = ged.Parameters, ged.Equations
	if got := m.Declare(ged.Structure()).Extra; !slices.Equal(got, ged.Extra) {
		t.Errorf("with GED errors in place of normal ones the model offers %q, want %q", got, ged.Extra)
	}
	if !slices.Contains(m.Extra, framework.NormalErrors) {
		t.Error("the model that was copied has changed")
	}
}
