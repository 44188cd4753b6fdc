package batch

import (
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/svfit/svfit/internal/io/series"
	"github.com/svfit/svfit/internal/testkit/testenv"
)

func TestNames(t *testing.T) {
	cases := []struct {
		Source
		want string // a final hyphen stands for a hash
	}{
		{Source{File: "data/BRK.B.csv.gz"}, "BRK-B"},
		{Source{File: "us/x.csv"}, "us-x"},
		{Source{File: "uk/x.csv"}, "uk-x"},
		{Source{File: "d/abc.csv"}, "abc-"},
		{Source{File: "d/ABC.csv"}, "ABC-"},
		{Source{File: "CON.csv"}, "CON_"},
		{Source{File: "^.csv"}, "series"},
		{Source{"w.csv", "../y", "2"}, "w-y"},
		{Source{"w.csv", "same", "3"}, "w-same-"},
		{Source{"w.csv", "same", "4"}, "w-same-"},
		{Source{"w.csv", "a" + strings.Repeat("円", 200), "5"}, "w-a" + strings.Repeat("円", 19)},
		{Source{File: "d/caf\u00e9.csv"}, "café-"},
		{Source{File: "d/cafe\u0301.csv"}, "café-"},
	}
	var sources []Source
	for _, c := range cases {
		sources = append(sources, c.Source)
	}
	names := Names(sources)
	for i, c := range cases {
		if got := names[i]; got != c.want && (!strings.HasSuffix(c.want, "-") || got[:max(len(got)-6, 0)] != c.want) {
			t.Errorf("%v is named %q, want %q", c.Source, got, c.want)
		}
	}
	slices.Reverse(sources)
	reversed := Names(sources)
	if slices.Reverse(reversed); !slices.Equal(names, reversed) || len(slices.Compact(slices.Sorted(slices.Values(names)))) != len(cases) {
		t.Errorf("the names are %v, and in the other order %v", names, reversed)
	}
}

func TestExpand(t *testing.T) {
	t.Chdir(t.TempDir())
	for _, name := range []string{"d/a.csv", "d/b.XLSX", "d/~$b.xlsx", "d/.c.csv", "d/notes.md", "d/s.toml", "c/one.toml", "out/summary.csv", "x[1].csv"} {
		testenv.Write(t, name, "")
	}
	for inputs, want := range map[string]string{
		"d ./d/a.csv":    "d/a.csv d/b.XLSX",
		"d/*.csv":        "d/a.csv",
		"*":              "c/one.toml d/a.csv d/b.XLSX x[1].csv",
		"x[1].csv no*.c": "x[1].csv no*.c",
	} {
		if files, _ := Expand(strings.Fields(inputs), "out"); filepath.ToSlash(strings.Join(files, " ")) != want {
			t.Errorf("%s gives %v, want %s", inputs, files, want)
		}
	}
}

func TestAShelfOpensEachFileOnce(t *testing.T) {
	var shelf Shelf
	opened := 0
	for _, key := range []int{0, 0, 1, 0, 1, 2, 1, 2} {
		_, _ = shelf.Get(key, func() (*series.File, error) { opened++; return &series.File{}, nil })
	}
	if opened != 3 || len(shelf.files) != 2 {
		t.Errorf("%d were opened, and %d are held", opened, len(shelf.files))
	}
}
