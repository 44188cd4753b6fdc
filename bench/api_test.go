package main

import (
	"strings"
	"testing"
)

func TestPlantedBreaksFailTheAPICheck(t *testing.T) {
	tree := func(from, to string) source {
		files := map[string]string{}
		for name, content := range map[string]string{
			"go.mod":          "module " + module + "\ngo 1.26\n",
			"fit.go":          "package svfit\nfunc Fit(seed int) {}\ntype Options struct{ Draws int }\ntype Model interface{ Draw() }",
			"models/sv.go":    "package models",
			"internal/a/a.go": "package a\nfunc Hidden() {}",
			"cmd/main.go":     "package main\nfunc Hidden() {}\nfunc main() {}",
		} {
			files[strings.ReplaceAll(name, from, to)] = strings.ReplaceAll(content, from, to)
		}
		s := source{dir: t.TempDir()}
		if err := writeFiles(s.dir, files); err != nil {
			t.Fatal(err)
		}
		return s
	}
	old := tree("", "")
	for _, c := range []struct{ from, to, want string }{ // "" if it is no break
		{"Fit", "Run", "Fit: removed"},
		{"seed int", "seed uint64", "Fit: changed"},
		{"Draws", "Length", "Options.Draws: removed"},
		{"Draw()", "Draw(); Lags()", "Model.Lags: added"},
		{"models", "laws", "models: removed"},
		{"Draws", "Draws, Thin", ""},
		{"Hidden", "Renamed", ""},
	} {
		var output strings.Builder
		err := checkAPI(t.Context(), &output, old, tree(c.from, c.to))
		if (err != nil) != (c.want != "") || !strings.Contains(output.String(), c.want) {
			t.Errorf("%q → %q: got %q, %v; want %q", c.from, c.to, &output, err, c.want)
		}
	}
}
