package config

import (
	"flag"
	"math"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/io/series"
	"github.com/svfit/svfit/internal/testkit/testenv"
)

func drawConfig(t *rapid.T, dir string) *Config {
	text := rapid.OneOf(rapid.String(), rapid.StringOf(rapid.RuneFrom([]rune("\"'\\\n\r\t#=,[]{}.tu0\x00\x7f\uFFFD"))))
	filled := text.Filter(func(s string) bool { return strings.TrimSpace(s) != "" })
	member := rapid.Map(filled, strings.ToLower)
	finite := rapid.Float64Range(-math.MaxFloat64, math.MaxFloat64)
	count := rapid.IntRange(1, math.MaxInt32)
	date := rapid.SampledFrom([]string{"", "2005", "2005-01", "2005-01-31", "2005-01-31T13:00"})
	path := rapid.Map(rapid.StringMatching(`(\.\./)?(~/)?[-a"'#é \t\n\\tu]{1,6}`), func(s string) string { return filepath.Join(dir, s) })
	return &Config{
		Seed: rapid.Uint64Max(math.MaxInt64).Draw(t, "seed"),
		Data: series.Options{
			File: path.Draw(t, "file"), Columns: rapid.SliceOfN(filled, 1, 3).Draw(t, "columns"),
			Kinds:  rapid.SliceOfN(rapid.SampledFrom([]string{"auto", "prices", "returns", "raw"}), 1, 3).Draw(t, "kinds"),
			Demean: rapid.Bool().Draw(t, "demean"), Zeros: rapid.SampledFrom([]string{"auto", "keep", "missing"}).Draw(t, "zeros"),
			From: date.Draw(t, "from"), To: date.Draw(t, "to"), PeriodsPerYear: math.Abs(finite.Draw(t, "periods")),
			Sheet: text.Draw(t, "sheet"), DateColumn: text.Draw(t, "date column"), DateFormat: text.Draw(t, "format"),
			Delimiter: text.Draw(t, "delimiter"), Decimal: text.Draw(t, "decimal"), Encoding: text.Draw(t, "encoding"),
		},
		Model:    Model{"sv-t", rapid.MapOfN(member, filled, 1, 3).Draw(t, "priors"), rapid.MapOfN(member, finite, 1, 3).Draw(t, "fixed"), framework.Options{"order": count.Draw(t, "order")}},
		Original: Original{[]string{"Close"}, []string{"prices"}, rapid.SliceOfN(finite, 1, 3).Draw(t, "means")},
		Sampler: Sampler{"mala", framework.Schedule{Chains: count.Draw(t, "chains"), Warmup: count.Draw(t, "warmup") - 1, Draws: count.Draw(t, "draws"), Thin: count.Draw(t, "thin")},
			framework.Options{"a": text.Draw(t, "a"), "b": finite.Draw(t, "b"), "c": rapid.Int().Draw(t, "c"), "d": rapid.Bool().Draw(t, "d")}},
		Output: Output{path.Draw(t, "dir"), rapid.Bool().Draw(t, "report"), count.Draw(t, "state draws") - 1},
	}
}

func TestWrittenConfigsReadBack(t *testing.T) {
	testenv.Check(t, flag.Set("rapid.seed", "1"))
	dir := t.TempDir()
	rapid.Check(t, func(t *rapid.T) {
		want := drawConfig(t, dir)
		for _, write := range []func(string) ([]byte, error){want.Encode, want.Template} {
			content, err := write(dir)
			if err != nil {
				t.Fatal(err)
			}
			got, err := Parse(filepath.Join(dir, "config.toml"), content)
			if err != nil || !reflect.DeepEqual(settings(got), *want) {
				t.Fatalf("%v\ngot  %#v\nwant %#v\nfrom:\n%s", err, got, want, content)
			}
		}
	})
}

func TestEncode(t *testing.T) {
	c := Default()
	c.Data.File = filepath.Join("result", "data.csv")
	got, err := c.Encode("result")
	const want = `seed = 1

[data]
file = "data.csv"
kind = "auto"
demean = true
zeros = "auto"

[model]
name = "sv"

[sampler]
name = "transport"
chains = 4
warmup = 1000
draws = 2000
thin = 1

[output]
report = true
state_draws = 0
`
	if err != nil || string(got) != want {
		t.Errorf("got %v:\n%s", err, got)
	}
	c.Data.File = "caf\xe9.csv"
	_, err = c.Encode("")
	wantError(t, err, "data.file: is not UTF-8 text, so a config cannot hold it; rename it")
}

func TestTemplateLoadsWithAnySettingUncommented(t *testing.T) {
	c := Default()
	c.Data.File, c.Data.Columns, c.Data.Kinds = "prices.csv", []string{"Close"}, []string{"prices"}
	content := testenv.Must(c.Template(""))(t)
	template := string(content)
	wantSettings(t, parse(t, template), c)
	commented := regexp.MustCompile(`(?m)^# (\w+ = )`)
	for _, at := range commented.FindAllStringIndex(template, -1) {
		one := parse(t, template[:at[0]]+template[at[0]+1:])
		line, _, _ := strings.Cut(template[at[0]:], "\n")
		isExample := strings.Contains(line, "default:")
		if changed := !reflect.DeepEqual(settings(one), settings(c)); changed != isExample {
			t.Errorf("%q: changes the settings: %v", line, changed)
		}
	}
	all := parse(t, commented.ReplaceAllString(template, "$1"))
	for _, k := range keys {
		if k.help != "" && !all.Given(k.name) {
			t.Errorf("the template lacks %s", k.name)
		}
	}
}

// Whatever is cut from or added to a config, the answer is a Config or an *Error
// with a line.
func TestDamagedConfigs(t *testing.T) {
	pieces := []string{"", "\n", "[", "]", "{", "}", "=", ",", ".", "#", `"`, "'", `"""`, `\`, "seed", "[[data]]\n"}
	const whole = "seed = 1 # a\n[data]\ncolumns = [\n'a', 2]\nfrom = 2005-01-01 13:00:00\n[model]\npriors = { \"phi\" = \"b(1, 2)\" }\nfixed.nu = 8\n"
	for at := range len(whole) {
		for i, piece := range slices.Concat(pieces, pieces) {
			document := whole[:at] + piece + whole[at+i/len(pieces):]
			if _, err := Parse("f", []byte(document)); err != nil && !regexp.MustCompile(`^f:\d+: `).MatchString(err.Error()) {
				t.Fatalf("%q: %v", document, err)
			}
		}
	}
}
