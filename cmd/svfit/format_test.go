package main

import (
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/svfit/svfit/internal/testkit/testenv"
)

// withFormat1 copies the results that the first release wrote. They are never to
// be written again: every later release must pass these tests on them as they are.
func withFormat1(t *testing.T) desk {
	d := newDesk(t)
	testenv.Check(t, os.CopyFS(d.dir, os.DirFS(filepath.Join("testdata", "format1"))))
	return d
}

func TestFormat1StillOpens(t *testing.T) {
	for _, name := range []string{"sampler", "estimator"} {
		t.Run(name, func(t *testing.T) {
			d := withFormat1(t)
			stored, then := d.load(name+"/summary.json"), d.load(name+"-filtered.json")

			// The grid's error is under 10⁻³ in the log likelihood, and a recursion has none.
			now := d.report("filter", "prices.csv", "--from", name)
			if now.N != then.N || now.FittedRows != stored.N || math.Abs(now.LogLikelihood-then.LogLikelihood) > 1e-3 ||
				!(math.Abs(now.Next["var_99"]/then.Next["var_99"]-1) < 1e-3) {
				t.Errorf("the filter gives %+v, and gave %+v", now, then)
			}

			// Another release or processor may draw differently, but from the same posterior.
			again := d.report("fit", name+"/config.toml", "--out", name, "--force")
			if again.N != stored.N || len(again.Parameters) != len(stored.Parameters) || len(stored.Parameters) == 0 {
				t.Fatalf("the fit gives %+v, and gave %+v", again, stored)
			}
			for parameter, want := range stored.Parameters {
				got := again.Parameters[parameter]
				if math.Abs(got.Estimate-want.Estimate) > max(0.03*want.SD, 4*math.Hypot(got.MCSE, want.MCSE)) {
					t.Errorf("%s is %+v, and was %+v", parameter, got, want)
				}
			}
		})
	}
}

// edit changes one of the desk's files until the returned function is called.
func (d desk) edit(name string, change func(text string) string) (undo func()) {
	text := d.read(name)
	changed := change(text)
	if changed == text {
		d.Fatalf("%s is unchanged", name)
	}
	d.put(name, changed)
	return func() { d.put(name, text) }
}

func TestLongADamagedResultIsRefused(t *testing.T) {
	testenv.Long(t)
	d := withFormat1(t)
	filter := []string{"filter", "prices.csv", "--from=sampler"}
	for _, file := range d.load("sampler/summary.json").Files {
		name := "sampler/" + file
		path := filepath.Join(d.dir, name)
		testenv.Check(t, os.Rename(path, filepath.Join(d.dir, "aside")))
		d.refuses(file, filter...)
		testenv.Check(t, os.Mkdir(path, 0o777))
		d.refuses(file+": it is not a plain file", filter...)
		testenv.Check(t, os.Remove(path))
		testenv.Check(t, os.Rename(filepath.Join(d.dir, "aside"), path))
		if file == "config.toml" {
			continue
		}
		other := "sampler/states.csv"
		if name == other {
			other = "sampler/data.csv"
		}
		for _, damage := range []func(string) string{
			func(string) string { return "" },
			func(text string) string { return text[:len(text)-4] },
			func(text string) string { return text[:strings.LastIndex(text[:len(text)*2/3], "\n")+1] },
			func(text string) string { return text[:len(text)/2] + "\x00\x00" + text[len(text)/2+2:] },
			func(string) string { return d.read(other) },
		} {
			undo := d.edit(name, damage)
			d.refuses("is damaged: "+file, filter...)
			undo()
		}
	}
	for _, c := range [][3]string{
		{`"format": 1`, `"format": 2`, "has format 2, and this svfit reads up to format 1"},
		{`"format": 1`, `"format": "1"`, "is damaged: summary.json"},
		{`"n": `, `"n": 99999999`, "is damaged: data.csv"},
		{`"model": "sv"`, `"model": "garch"`, "has no estimate of omega"},
		{`"paths.csv"`, `"../prices.csv"`, "outside the folder"},
	} {
		undo := d.edit("sampler/summary.json", func(text string) string { return strings.Replace(text, c[0], c[1], 1) })
		d.refuses(c[2], filter...)
		undo()
	}
	d.report(filter...)
}

func TestWhatIsNotDamage(t *testing.T) {
	d := withFormat1(t)
	filter := []string{"filter", "prices.csv", "--from=sampler"}
	want := d.report(filter...)
	for _, file := range d.load("sampler/summary.json").Files {
		d.edit("sampler/"+file, func(text string) string { return strings.ReplaceAll(text, "\n", "\r\n") })
	}
	d.put("sampler/notes.txt", "mine")
	d.put("sampler/later.bin", "\x00")
	d.put("sampler/config.toml", "# edited\n")
	d.edit("sampler/summary.json", func(text string) string {
		return strings.Replace(text, `"files": [`, `"later": {}, "files": ["later.bin",`, 1)
	})
	if got := d.report(filter...); got.LogLikelihood != want.LogLikelihood {
		t.Errorf("got %+v, want %+v", got, want)
	}
}
