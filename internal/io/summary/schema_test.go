package summary_test

import (
	"encoding/json"
	"errors"
	"flag"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/google/jsonschema-go/jsonschema"

	"github.com/svfit/svfit"
	"github.com/svfit/svfit/internal/io/summary"
	"github.com/svfit/svfit/internal/testkit/testenv"
	"github.com/svfit/svfit/internal/text/ordered"
)

var update = flag.Bool("update", false, "write docs/summary.schema.json")

// describe gives the library the schemas of the types within one that marshal themselves.
func describe(t *testing.T, of reflect.Type, o *jsonschema.ForOptions) {
	switch {
	case of == reflect.TypeFor[summary.Number]():
		o.TypeSchemas[of] = &jsonschema.Schema{Types: []string{"number", "null"}}
	case of.PkgPath() == reflect.TypeFor[ordered.Object]().PkgPath():
		member := of.Elem().Field(1).Type
		describe(t, member, o)
		values, err := jsonschema.ForType(member, o)
		testenv.Check(t, err)
		o.TypeSchemas[of] = &jsonschema.Schema{Types: []string{"object"}, AdditionalProperties: values}
		if strings.HasPrefix(of.Name(), "Nullable") {
			o.TypeSchemas[of].Types = []string{"object", "null"}
		}
	case of.Kind() == reflect.Struct:
		for field := range of.Fields() {
			describe(t, field.Type, o)
		}
	case of.Kind() == reflect.Pointer, of.Kind() == reflect.Slice:
		describe(t, of.Elem(), o)
	}
}

// allowMore lets any struct have the members of a later release.
func allowMore(s *jsonschema.Schema) {
	if s == nil {
		return
	}
	for _, member := range s.Properties {
		allowMore(member)
		s.AdditionalProperties = nil
	}
	allowMore(s.Items)
	allowMore(s.AdditionalProperties)
}

func schema(t *testing.T) *jsonschema.Schema {
	o := &jsonschema.ForOptions{TypeSchemas: map[reflect.Type]*jsonschema.Schema{}}
	describe(t, reflect.TypeFor[summary.Fit](), o)
	s, err := jsonschema.For[summary.Fit](o)
	testenv.Check(t, err)
	allowMore(s)
	s.Schema, s.Title = "https://json-schema.org/draft/2020-12/schema", "The summary.json of svfit fit"
	return s
}

func TestTheSchemaIsCurrent(t *testing.T) {
	want, err := ordered.Indented(schema(t))
	testenv.Check(t, err)
	file := filepath.Join(testenv.Root(t), "docs", "summary.schema.json")
	if *update {
		testenv.Check(t, os.WriteFile(file, want, 0o666))
	}
	if got, err := os.ReadFile(file); !slices.Equal(got, want) {
		t.Errorf("%s is out of date (%v): run go generate ./...", file, err)
	}
}

func TestSummariesMeetTheSchemaAndReadBack(t *testing.T) {
	rules, err := schema(t).Resolve(nil)
	testenv.Check(t, err)
	validate := func(text string) error {
		var value any
		testenv.Check(t, json.Unmarshal([]byte(text), &value))
		return rules.Validate(value)
	}
	for _, kind := range []string{"sampler", "estimator"} {
		released, err := os.ReadFile(filepath.Join(testenv.Root(t), "cmd", "svfit", "testdata", "format1", kind, "summary.json"))
		testenv.Check(t, errors.Join(err, validate(string(released))))
		if validate(strings.Replace(string(released), `"q05"`, `"low"`, 1)) == nil {
			t.Error("a parameter with no q05 meets the schema")
		}
	}
	for _, method := range [][2]string{{"sampler.name", "transport"}, {"sampler.name", "is"}, {"estimator.name", "qml"}} {
		config, err := svfit.Load(filepath.Join(testenv.Root(t), "examples", "sp500.csv"))
		testenv.Check(t, errors.Join(err, config.Set("data.from", "2019-10-01"), config.Set(method[0], method[1])))
		fit, err := svfit.Fit(t.Context(), config, svfit.FitOptions{})
		testenv.Check(t, err)
		text, err := fit.MarshalJSON()
		testenv.Check(t, errors.Join(err, validate(string(text))))
		read, err := summary.Read(text)
		testenv.Check(t, err)
		if again, err := ordered.Indented(read); !slices.Equal(again, text) {
			t.Errorf("the summary of %s changes when it is read and written again (%v):\n%s", method[1], err, again)
		}
	}
}
