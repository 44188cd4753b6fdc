package config

import (
	"errors"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/io/series"
	"github.com/svfit/svfit/internal/testkit/testenv"
)

func parse(t *testing.T, document string) *Config {
	t.Helper()
	c, err := Parse("fit.toml", []byte(document))
	if err != nil {
		t.Fatalf("%v\nin:\n%s", err, document)
	}
	return c
}

// settings returns c without the record of where they came from.
func settings(c *Config) Config {
	plain := *c
	plain.file, plain.origins = "", nil
	return plain
}

func wantSettings(t *testing.T, got, want *Config) {
	t.Helper()
	if !reflect.DeepEqual(settings(got), settings(want)) {
		t.Errorf("got  %+v\nwant %+v", settings(got), settings(want))
	}
}

func wantError(t *testing.T, err error, want string) {
	t.Helper()
	if _, ok := errors.AsType[*Error](err); !ok || err.Error() != want {
		t.Errorf("got %T: %v\nwant *Error: %s", err, err, want)
	}
}

func TestEveryKeyReachesItsField(t *testing.T) {
	got := parse(t, `seed = 9223372036854775807
[data]
file = "prices.csv"
columns = ["Close", 3]
kind = ["prices", "raw"]
demean = false
zeros = "keep"
from = 2005-01-01
to = 2009-12-31T13:00
periods_per_year = 365.25
sheet = "S"
date_column = 1
date_format = "%d/%m/%Y"
delimiter = "\t"
decimal = ","
encoding = "utf-8"
[model]
name = "sv-t"
priors = { phi = "beta(20, 1.5)" }
fixed = { nu = 8, sigma = 1e-8 }
[sampler]
name = "other"
chains = 2
warmup = 0
draws = 30
thin = 5
steps = 3
angle = 1.4
exact = true
metric = "fisher"
[output]
dir = "out"
report = false
state_draws = 7`)
	wantSettings(t, got, &Config{
		Seed: 1<<63 - 1,
		Data: series.Options{
			File: "prices.csv", Columns: []string{"Close", "3"}, Kinds: []string{"prices", "raw"}, Zeros: "keep",
			From: "2005-01-01", To: "2009-12-31T13:00", PeriodsPerYear: 365.25,
			Sheet: "S", DateColumn: "1", DateFormat: "%d/%m/%Y", Delimiter: "\t", Decimal: ",", Encoding: "utf-8",
		},
		Model:   Model{"sv-t", map[string]string{"phi": "beta(20, 1.5)"}, map[string]float64{"nu": 8, "sigma": 1e-8}, nil},
		Sampler: Sampler{"other", framework.Schedule{Chains: 2, Warmup: 0, Draws: 30, Thin: 5}, framework.Options{"steps": 3, "angle": 1.4, "exact": true, "metric": "fisher"}},
		Output:  Output{"out", false, 7},
	})
}

func TestFormsThatPeopleType(t *testing.T) {
	const plain = "[data]\ncolumns = [\"2\"]\nkind = [\"prices\"]\nfrom = 2005-01-01\n[model]\nfixed = { nu = 8.0 }\n[sampler]\ndraws = 10000\n"
	utf16 := testenv.Must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(plain))(t)
	for form, document := range map[string]string{
		"BOM":            "\uFEFF" + plain,
		"UTF-16":         utf16,
		"CRLF":           strings.ReplaceAll(plain, "\n", "\r\n"),
		"upper case":     strings.ToUpper(plain),
		"1e4":            strings.Replace(plain, "10000", "1e4", 1),
		"10_000":         strings.Replace(plain, "10000", "10_000", 1),
		"quoted count":   strings.Replace(plain, "10000", `"10000"`, 1),
		"quoted date":    strings.Replace(plain, "2005-01-01", "'2005-01-01'", 1),
		"one string":     strings.NewReplacer(`["`, `"`, `"]`, `"`).Replace(plain),
		"one number":     strings.Replace(plain, `["2"]`, "2", 1),
		"sub-table":      strings.Replace(plain, "fixed = { nu = 8.0 }", "[ model . 'fixed' ]\nnu = 8", 1),
		"dotted, inline": "data = {columns=2, kind='prices', from=2005-01-01}\nmodel.fixed.nu=8\nsampler.draws=1e4",
	} {
		t.Run(form, func(t *testing.T) { wantSettings(t, parse(t, document), parse(t, plain)) })
	}
}

func TestMessages(t *testing.T) {
	for _, c := range []struct{ document, want string }{
		{"sede = 1", `1: sede: unknown key; did you mean "seed"?`},
		{"draws = 5", `1: draws: unknown key; did you mean "draws" under [sampler]?`},
		{"[sampler]\n\nseed = 5", `3: sampler.seed: unknown key; did you mean "seed" at the top of the file, above the first section?`},
		{"[data]\ncolumn = 'a'", `2: data.column: unknown key; did you mean "columns"?`},
		{"[data]\nstart = 2005-01-01", `2: data.start: unknown key; did you mean "from"?`},
		{"[data]\nmodel = 'sv'", `2: data.model: unknown key; did you mean "name" under [model]?`},
		{"[output]\nqqqqq = 1", `2: output.qqqqq: unknown key; [output] takes dir, report, state_draws`},
		{"[smapler]\ndraws = 5\nthin = 2", `1: smapler: unknown section; did you mean [sampler]?`},
		{"smapler.draws = 5", `1: smapler.draws: unknown section "smapler"; did you mean sampler.draws?`},
		{"[priors]\nphi = 'x'", `1: priors: unknown section; did you mean [model.priors]?`},
		{"[model]\nprior.phi = 'x'", `2: model.prior.phi: unknown key; did you mean "priors.phi"?`},
		{"[model]\nprior = { phi = 'x' }", `2: model.prior: unknown key; did you mean "priors"?`},
		{"[[extra]]\npath = 'a'\n[[extra]]", `1: extra: unknown section; the top level takes seed, plugin_timeout, data, model, sampler, estimator, filter, backtest, study, output, plugin`},
		{"[[data]]\nfile = 'a'", `1: data: there is only one such section; write [data], in single brackets`},
		{"model = 'sv-t'", `1: model: is a section, not a key; did you mean "name" under [model]?`},
		{"seed = 1\nSeed = 2", `2: seed: "Seed" is also given as "seed" on line 1, and letter case does not count; keep one`},
		{"[model.fixed]\nphi = 0.1\nPhi = 0.2", `3: model.fixed.phi: "Phi" is also given as "phi" on line 2, and letter case does not count; keep one`},
		{"[model]\nfixed.nu = 1\nfixed = 2", `3: model.fixed: is also given on line 2; keep one`},
		{"seed = -1", `1: seed: must be at least 0, not -1`},
		{"seed = 1e18", `1: seed: must be from 0 to 9223372036854775807, in plain digits, not 1e18`},
		{"seed.x = 1", `1: seed.x: unknown key; did you mean "seed"?`},
		{"sampler.draws = 2.5", `1: sampler.draws: must be a whole number, not 2.5`},
		{"sampler.draws = 10.000", `1: sampler.draws: must be a whole number, not 10.000; write it with no decimal point or thousands mark`},
		{"sampler.draws = 1e10", `1: sampler.draws: must be at most 2147483647, not 1e10`},
		{"sampler.warmup = -1", `1: sampler.warmup: must be at least 0, not -1`},
		{"sampler.step = inf", `1: sampler.step: must be a finite number, not inf`},
		{"sampler.step = [1]", `1: sampler.step: must be a number, a string, true or false, not a list`},
		{"data.demean = 1", `1: data.demean: must be true or false, not 1`},
		{"data.kind = 'price'", `1: data.kind: cannot be "price"; did you mean "prices"? (choose from auto, prices, returns, raw)`},
		{"data.columns = [0]", `1: data.columns: must be a column's name, or its position from 1, not 0; put a name in quotes`},
		{"data.columns = []", `1: data.columns: is an empty list; fill it, or leave the key out`},
		{"data.periods_per_year = 0", `1: data.periods_per_year: must be above 0, not 0`},
		{`data.file = "data\new.csv"`, `1: data.file: "data\new.csv" holds a control character; ` + backslashCure},
		{"model.priors = 'beta(1, 2)'", `1: model.priors: must be a table such as { phi = "beta(20, 1.5)" }, not "beta(1, 2)"; or set one entry, as model.priors.NAME`},
		{"model.priors.nu = 8", `1: model.priors.nu: must be a prior such as "beta(20, 1.5)", not 8; to hold a parameter at a value, use model.fixed`},
		{"[model]\nfixed = {\n mu = 0, # a = '\n phi = nan,\n}", `4: model.fixed.phi: must be a finite number, not nan`},
		{"data.sheet = '''\nseed = -1\n''''\ndata.columns = [\n\"a\\\"]#\",\n]\nseed = -2", `7: seed: must be at least 0, not -2`},
		{"[sampler]\nthin = 0\nchains = 0", "2: sampler.thin: must be at least 1, not 0\nfit.toml:3: sampler.chains: must be at least 1, not 0"},
		{"seed = 1\n# caf\xe9", `2: this is not UTF-8 text; save the file as UTF-8`},
	} {
		_, err := Parse("fit.toml", []byte(c.document))
		wantError(t, err, "fit.toml:"+c.want)
	}
}

func TestSyntaxErrorsShowTheCure(t *testing.T) {
	for _, c := range []struct{ line, cure string }{
		{`file = "C:\Users\me\prices.csv"`, "single quotes"},
		{`file = prices.csv`, "put text in quotes"},
		{`file = “prices.csv”`, "curly quotes"},
		{`file = "prices.csv`, "check the quotes"},
		{`file: "prices.csv"`, "key = value"},
		{`file`, "key = value"},
		{`file =`, "give a value"},
		{"file\u00a0= 'a'", "no-break space"},
		{`; a note`, "start a comment with #"},
		{`demean = TRUE`, "lower case"},
		{`from = 01/02/2005`, "year-month-day"},
		{`from = 2005-02-30`, "year-month-day"},
		{`periods_per_year = 365,25`, "write numbers as"},
		{`periods_per_year = .5`, "write numbers as"},
		{`zeros = "missing"`, "once"},
		{`[data]`, "once"},
		{`[model`, "in brackets"},
	} {
		for _, end := range []string{"", "\n", "\n\n[output]\n"} {
			_, err := Parse("fit.toml", []byte("[data]\nzeros = 'keep'\n"+c.line+end))
			if e, ok := errors.AsType[*Error](err); !ok || e.Line != 3 || !strings.Contains(err.Error(), c.cure) {
				t.Errorf("%q: got %v, want line 3 and %q", c.line+end, err, c.cure)
			}
		}
	}
}

func TestPaths(t *testing.T) {
	dir := t.TempDir()
	t.Setenv("HOME", dir)
	t.Setenv("USERPROFILE", dir)
	path := filepath.Join(dir, "configs", "fit.toml")
	for given, want := range map[string]string{
		"a/b.csv":               filepath.Join(dir, "configs", "a", "b.csv"),
		"~/b.csv":               filepath.Join(dir, "b.csv"),
		"-":                     "-",
		filepath.Join(dir, "c"): filepath.Join(dir, "c"),
	} {
		c, err := Parse(path, []byte("data.file = '"+given+"'"))
		if err != nil || c.Data.File != want {
			t.Fatalf("%s: got %+v, %v; want %s", given, c, err, want)
		}
		if err := c.Set("data.file", "here.csv"); err != nil || c.Data.File != "here.csv" {
			t.Errorf("--set gave %q, %v", c.Data.File, err)
		}
	}
	_, err := Load(path)
	if _, ok := errors.AsType[*Error](err); !ok || !errors.Is(err, os.ErrNotExist) {
		t.Errorf("a missing file gave %v", err)
	}
}

func TestParentOfALinkedFolder(t *testing.T) {
	dir := t.TempDir()
	target, link := filepath.Join(dir, "project", "configs"), filepath.Join(dir, "link")
	testenv.Check(t, errors.Join(os.MkdirAll(target, 0o777), os.WriteFile(filepath.Join(dir, "project", "a.csv"), nil, 0o666)))
	if err := os.Symlink(target, link); err != nil {
		t.Skip(err)
	}
	c := testenv.Must(Parse(filepath.Join(link, "fit.toml"), []byte("data.file = '../a.csv'")))(t)
	testenv.Must(os.Stat(c.Data.File))(t)
}
