package config

import (
	"errors"
	"strings"
	"testing"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/io/series"
	"github.com/svfit/svfit/internal/testkit/testenv"
)

func TestSetAgreesWithAFile(t *testing.T) {
	for pair, document := range map[string]string{
		"Sampler.Draws=1e4":              "sampler.draws = 10000",
		"seed = 007":                     "seed = 7",
		"model.name=SV-t":                "model.name = 'sv-t'",
		"model.priors.phi=beta(20, 1.5)": "model.priors.phi = 'beta(20, 1.5)'",
		`model.priors.phi="beta(2, 1)"`:  "model.priors.phi = 'beta(2, 1)'",
		"model.fixed.phi=.95":            "model.fixed.phi = 0.95",
		"model.fixed={mu=0, nu=8}":       "[model.fixed]\nmu = 0\nnu = 8",
		"data.from=2005-01-01":           "data.from = 2005-01-01",
		"data.from=2005":                 "data.from = '2005'",
		"data.from=":                     "",
		"data.demean=FALSE":              "data.demean = false",
		"data.columns=Close, adjusted":   "data.columns = 'Close, adjusted'",
		"data.columns=a=b":               "data.columns = 'a=b'",
		`data.columns=["a,b", 2]`:        "data.columns = ['a,b', 2]",
		"data.columns=[Adj Close,2]":     "data.columns = ['Adj Close', 2]",
		"data.columns=1 # x":             "data.columns = '1 # x'",
		"data.columns=1\nseed = 2":       `data.columns = "1\nseed = 2"`,
		"data.columns=true":              "data.columns = 'true'",
		"data.delimiter= ":               "data.delimiter = ' '",
		"data.file=1e3":                  "data.file = '1e3'",
		"data.file=[2020]":               "data.file = '[2020]'",
		"sampler.steps=3":                "sampler.steps = 3",
		"sampler.angle=.5":               "sampler.angle = 0.5",
		"sampler.exact=True":             "sampler.exact = true",
		"sampler.metric=fisher":          "sampler.metric = 'fisher'",
		`sampler.label="3"`:              "sampler.label = '3'",
	} {
		t.Run(pair, func(t *testing.T) {
			c := Default()
			testenv.Check(t, c.setPair(pair))
			wantSettings(t, c, parse(t, document))
		})
	}
}

func TestSetMessages(t *testing.T) {
	for pair, want := range map[string]string{
		"draws=5":                    "--set draws: unknown key; did you mean sampler.draws?",
		"sampler.seed=5":             "--set sampler.seed: unknown key; did you mean seed?",
		"model=sv-t":                 "--set model: is a section, not a key; did you mean model.name?",
		"priors.phi=beta(1, 2)":      `--set priors.phi: unknown section "priors"; did you mean model.priors.phi?`,
		"model.prior.phi=beta(1, 2)": "--set model.prior.phi: unknown key; did you mean model.priors.phi?",
		"sampler.draws=":             `--set sampler.draws: must be a whole number, not ""`,
		"model.fixed.phi=0,9":        `--set model.fixed.phi: must be a finite number, not "0,9"; use a decimal point, and no thousands marks`,
		"model.fixed.=1":             `--set model.fixed."": has no name; give one after the last dot`,
		"model.fixed={mu=0, nu=nan}": "--set model.fixed.nu: must be a finite number, not nan",
	} {
		c := Default()
		wantError(t, c.setPair(pair), want)
		wantSettings(t, c, Default())
	}
	wantError(t, Default().SetFlag("--seed", "seed", "-3"), `--seed: must be at least 0, not "-3"`)
}

func TestOverrides(t *testing.T) {
	c := parse(t, "[model]\npriors = { phi = 'a' }\nfixed = { mu = 0 }")
	before := *c
	err := errors.Join(c.Set("model.priors", "{}"), c.Set("model.fixed.nu", "8"),
		c.SetFlag("--column", "data.columns", `"a"`, "[b]"), c.SetFlag("--model", "model.name"))
	testenv.Check(t, err)
	wantSettings(t, c, parse(t, `data.columns = ['"a"', '[b]']`+"\nmodel.fixed = { mu = 0, nu = 8 }"))
	wantSettings(t, &before, parse(t, "[model]\npriors = { phi = 'a' }\nfixed = { mu = 0 }"))
	for key, want := range map[string]bool{
		"model": true, "model.fixed": true, "model.fixed.mu": true, "data.columns": true,
		"model.priors": false, "model.name": false, "model.fix": false, "sampler": false, "": false,
	} {
		if c.Given(key) != want {
			t.Errorf("Given(%q) is not %v", key, want)
		}
	}
}

func TestBlameAfterwards(t *testing.T) {
	c := parse(t, "data.columns = 'x'\n[model]\nname = 'a'\n[model.priors]\nmu = 'a'\nPhi = 'b'\n[sampler]\nthin = 2")
	testenv.Check(t, errors.Join(c.SetFlag("--model", "model.name", "b"), c.Set("model.fixed.nu", "1")))
	bad := errors.New("bad")
	wantError(t, c.Errorf("model.priors.phi", "bad %d", 1), "fit.toml:6: model.priors.phi: bad 1")
	wantError(t, c.Errorf("model.priors", "bad"), "fit.toml:5: model.priors: bad")
	wantError(t, c.Errorf("model.name", "bad"), "--model: bad")
	wantError(t, c.Errorf("data.file", "bad"), "fit.toml: data.file: bad")
	wantError(t, c.Blame(&framework.SettingError{Group: "fixed", Name: "nu", Err: bad}), "--set model.fixed.nu: bad")
	wantError(t, c.Blame(&framework.SettingError{Group: "schedule", Name: "thin", Err: bad}), "fit.toml:8: sampler.thin: bad")
	wantError(t, c.Blame(&series.Error{File: "a.csv", Key: "data.columns", Message: "bad"}), "fit.toml:1: data.columns: a.csv: bad")
	wantError(t, c.Refuse("svfit simulate", "output", "sampler"), "fit.toml:8: sampler.thin: is not used by svfit simulate; remove it")
	testenv.Check(t, c.Refuse("svfit data", "output", "seed"))
	for _, other := range []error{nil, bad, &series.Error{Key: "data.decimal"}} {
		if _, blamed := errors.AsType[*Error](c.Blame(other)); blamed || !errors.Is(c.Blame(other), other) {
			t.Errorf("Blame changed %#v", other)
		}
	}
}

func TestResolveOptions(t *testing.T) {
	declared := []framework.Option{{Name: "steps", Default: 3, Min: 1, Max: 9}, {Name: "angle", Default: 1.4}, {Name: "kind", Default: "a"}}
	for line, want := range map[string]string{
		"stpes = 1":  `sampler.stpes: unknown key; did you mean "steps"?`,
		"drwas = 1":  `sampler.drwas: unknown key; did you mean "draws"?`,
		"burnin = 1": `sampler.burnin: unknown key; did you mean "warmup"?`,
		"demean = 1": `sampler.demean: unknown key; did you mean "demean" under [data]?`,
		"qqqq = 1":   `sampler.qqqq: unknown key; [sampler] takes name, chains, warmup, draws, thin, steps, angle, kind`,
		"steps = 10": `sampler.steps: must be from 1 to 9, not 10`,
	} {
		wantError(t, parse(t, "[sampler]\n"+line).ResolveOptions("sampler", declared), "fit.toml:2: "+want)
	}
	c := parse(t, "[sampler]\nAngle = 1\nkind = 'b'")
	testenv.Check(t, c.ResolveOptions("sampler", declared))
	wantSettings(t, c, parse(t, "[sampler]\nsteps = 3\nangle = 1.0\nkind = 'b'"))
}

// setPair is Set for an argument of the form KEY=VALUE.
func (c *Config) setPair(pair string) error {
	key, text, _ := strings.Cut(pair, "=")
	return c.Set(key, text)
}
