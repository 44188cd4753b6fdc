package svfit_test

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/svfit/svfit"
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/testkit/browsertest"
	"github.com/svfit/svfit/internal/testkit/testenv"
)

func ExampleBatch() {
	dir, err := os.MkdirTemp("", "batch")
	config := svfit.NewConfig()
	must(errors.Join(err, config.Set("model.name", "garch"), config.Set("data.columns", "[DAX, FTSE, DOW]")))
	done, err := svfit.Batch(context.Background(), config, svfit.BatchOptions{
		Inputs: []string{"examples/eustocks.csv"}, Levels: []float64{0.99}, RunOptions: svfit.RunOptions{Dir: dir},
	})
	must(errors.Join(err, os.RemoveAll(dir)))
	for _, s := range done.Series {
		if s.Err != nil {
			fmt.Println(s.Name, "failed")
		} else {
			fmt.Printf("%s has a VaR of %.1f%%\n", s.Name, s.Next[0].Risks[0].VaR.Value)
		}
	}
	// Output:
	// eustocks-DAX has a VaR of 3.5%
	// eustocks-FTSE has a VaR of 2.7%
	// eustocks-DOW failed
}

// A desk is a working directory of data files, with a batch's settings.
type desk struct {
	*testing.T
	config *svfit.Config
	// notes and fitted are of the last run.
	notes  string
	fitted int
}

func newDesk(t *testing.T, settings ...string) *desk {
	t.Chdir(t.TempDir())
	return &desk{T: t, config: set(t, svfit.NewConfig(), settings...)}
}

// write makes a file of daily rows.
func (d *desk) write(name, header string, n int, cells func(t int) string) {
	text := []byte("date," + header + "\n")
	for t := range n {
		text = fmt.Appendf(text, "%s,%s\n", time.Date(2020, 1, 1+t, 0, 0, 0, 0, time.UTC).Format(time.DateOnly), cells(t))
	}
	testenv.Write(d.T, name, string(text))
}

func (d *desk) try(ctx context.Context, o svfit.BatchOptions) (*svfit.BatchResult, error) {
	if o.Dir == "" {
		o.Dir = "out"
	}
	o.Notes = func(notes []string) { d.notes = strings.Join(notes, "\n") }
	if o.Progress == nil {
		o.Progress = func(p svfit.Progress) { d.fitted = p.Done - p.Kept }
	}
	return svfit.Batch(ctx, d.config, o)
}

func (d *desk) run(inputs ...string) *svfit.BatchResult {
	d.Helper()
	done, err := d.try(d.Context(), svfit.BatchOptions{Inputs: inputs})
	testenv.Check(d.T, err)
	return done
}

// table returns the rows of summary.csv by name.
func (d *desk) table() map[string]map[string]string {
	table := map[string]map[string]string{}
	for _, row := range records(d.T, "out", "summary.csv") {
		table[row["name"]] = row
	}
	return table
}

func TestConcurrentABatchAgreesWithFitAndForecast(t *testing.T) {
	y := simulated(t, 600)
	for _, settings := range [][]string{{"sampler.draws=100", "sampler.warmup=100", "sampler.chains=2"}, {"model.name=gjr-t"}} {
		d := newDesk(t, append(settings, "seed=7")...)
		d.write("wide.csv", "a,b,c", 300, func(t int) string {
			return fmt.Sprint(y[t], ",", map[bool]any{false: y[300+t], true: ""}[t%50 == 9], ",", map[bool]any{false: y[t], true: "oops"}[t == 40])
		})
		o := svfit.BatchOptions{Inputs: []string{"wide.csv"}, Levels: []float64{0.975}, UpperTail: true}
		done, err := d.try(t.Context(), o)
		testenv.Check(t, err)
		testenv.WantError(t, done.Series[2].Err, `line 42: "oops"`)
		for _, s := range done.Series[:2] {
			testenv.Check(t, s.Err)
			set(t, d.config, "data.file=wide.csv", "data.columns="+s.Columns[0])
			fit := fitted(t, d.config)
			dir, err := fit.Write(t.Context(), svfit.WriteOptions{})
			testenv.Check(t, err)
			for _, name := range []string{"config.toml", "data.csv", "states.csv"} {
				if testenv.Read(t, dir, name) != testenv.Read(t, s.Dir, name) {
					t.Errorf("%s of %s differs from that of a fit", name, s.Name)
				}
			}
			saved, err := svfit.OpenFit(dir)
			testenv.Check(t, err)
			want, err := svfit.Forecast(t.Context(), set(t, svfit.NewConfig(), "seed=7"), svfit.ForecastOptions{From: saved, Levels: o.Levels, UpperTail: true})
			testenv.Check(t, err)
			if !reflect.DeepEqual(s.Next, want.Steps[0].Series) {
				t.Errorf("%s: the forecast is %v, want %v", s.Name, s.Next, want.Steps[0].Series)
			}
			for key, x := range map[string]float64{
				fit.Parameters[1].Name: fit.Parameters[1].Mean, "volatility": fit.LastOutputs[0].Q50, "es_97.5": want.Steps[0].Series[0].Risks[0].ES.Value,
			} {
				if got, err := strconv.ParseFloat(d.table()[s.Name][key], 64); err != nil || got != x {
					t.Errorf("%s of %s is %v (%v), want %v", key, s.Name, got, err, x)
				}
			}
		}
	}
}

func TestABatchRedoesOnlyWhatChanged(t *testing.T) {
	y := simulated(t, 900)
	d := newDesk(t, "model.name=garch", "output.report=false")
	wide := func(b func(t int) float64) {
		d.write("in/wide.csv", "a,b", 300, func(t int) string { return fmt.Sprint(y[t], ",", b(t)) })
	}
	wide(func(t int) float64 { return y[300+t] })
	interrupted := func() {
		ctx, stop := context.WithCancel(t.Context())
		defer stop()
		_, err := d.try(ctx, svfit.BatchOptions{Inputs: []string{"in"}, RunOptions: svfit.RunOptions{Workers: 1, Progress: func(p svfit.Progress) {
			if p.Done > p.Kept {
				stop()
			}
		}}})
		if _, absent := os.Stat("out/summary.csv"); !errors.Is(err, context.Canceled) || absent == nil {
			t.Fatalf("got %v, and for the summary %v", err, absent)
		}
	}
	for i, step := range []struct {
		what   string
		change func()
		fitted int
		note   string
	}{
		{"an interruption", interrupted, 1, "2 series, one for each"},
		{"nothing", func() {}, 0, ""},
		{"a deleted folder", func() { testenv.Check(t, os.RemoveAll("out/series/wide-a")) }, 1, ""},
		{"a deleted file", func() { testenv.Check(t, os.Remove("out/series/wide-a/states.csv")) }, 1, ""},
		{"a kill before the record", func() {
			records, err := filepath.Glob("out/units/*/*wide-b")
			testenv.Check(t, errors.Join(err, os.Remove(records[0])))
		}, 1, ""},
		{"another result in the folder", func() {
			testenv.Check(t, errors.Join(os.RemoveAll("out/series/wide-a"), os.CopyFS("out/series/wide-a", os.DirFS("out/series/wide-b"))))
		}, 1, ""},
		{"a new file that comes first", func() { d.write("in/new.csv", "r", 300, func(t int) string { return fmt.Sprint(y[600+t]) }) }, 1, ""},
		{"a changed column", func() { wide(func(t int) float64 { return y[301+t] }) }, 1, "replaced: wide-b"},
		{"a column gone bad", func() { wide(func(int) float64 { return 0 }) }, 1, "replaced: wide-b"},
		{"an interrupted update", func() { wide(func(t int) float64 { return y[302+t] }); interrupted() }, 0, ""},
	} {
		step.change()
		done := d.run("in")
		if d.fitted != step.fitted || !strings.Contains(d.notes, step.note) {
			t.Errorf("after %s, %d were fitted, with the notes %q", step.what, d.fitted, d.notes)
		}
		for _, s := range done.Series {
			if _, absent := os.Stat("out/series/" + s.Name + "/states.csv"); (absent == nil) != (s.Err == nil) {
				t.Errorf("after %s, %s has the error %v, and its folder %v", step.what, s.Name, s.Err, absent)
			}
		}
		fresh := fmt.Sprint("fresh", i)
		for _, run := range []svfit.RunOptions{{Shard: 2, Shards: 2}, {Shard: 1, Shards: 2}, {Merge: true}} {
			run.Dir = fresh
			_, err := d.try(t.Context(), svfit.BatchOptions{Inputs: []string{"in"}, RunOptions: run})
			testenv.Check(t, err)
		}
		if testenv.Read(t, "out/summary.json") != testenv.Read(t, fresh+"/summary.json") {
			t.Errorf("after %s, the summary is not that of fresh shards", step.what)
		}
	}
	if w := d.run("in/wide.csv").Warnings; d.fitted != 0 || w[len(w)-1].Code != "earlier_series" {
		t.Errorf("with one file less, %d were fitted, with %v", d.fitted, w)
	}
	set(t, d.config, "seed=2")
	o := svfit.BatchOptions{Inputs: []string{"in"}}
	_, err := d.try(t.Context(), o)
	refused(t, err, "seed was 1, and is now 2\nAdd --force")
	o.Force = true
	if _, err := d.try(t.Context(), o); err != nil || d.fitted != 3 {
		t.Errorf("with force, %d were fitted: %v", d.fitted, err)
	}
}

func TestABatchKeepsTheUsersFiles(t *testing.T) {
	y := simulated(t, 301)
	d := newDesk(t, "model.name=garch", "output.report=false")
	d.write("a.csv", "r", 300, func(t int) string { return fmt.Sprint(y[t]) })
	d.run("a.csv")
	testenv.Check(t, os.WriteFile("out/series/a/notes.txt", nil, 0o666))
	d.write("a.csv", "r", 301, func(t int) string { return fmt.Sprint(y[t]) })
	testenv.WantError(t, d.run("a.csv").Series[0].Err, "notes.txt")
	testenv.Check(t, os.Remove("out/series/a/notes.txt"))
	if d.run("a.csv"); d.table()["a"]["n"] != "301" {
		t.Errorf("with the file gone, the row is %v", d.table()["a"])
	}
}

// smallDesk has a.csv and b.csv, and settings that fit them at once.
func smallDesk(t *testing.T) *desk {
	y := simulated(t, 240)
	d := newDesk(t, "estimator.name=qml", "output.report=false")
	d.write("a.csv", "r", 120, func(t int) string { return fmt.Sprint(y[t]) })
	d.write("b.csv", "r", 120, func(t int) string { return fmt.Sprint(y[120+t]) })
	return d
}

func TestAConfigOfABatchChangesOnlyItsOwnSeries(t *testing.T) {
	d := smallDesk(t)
	config := func(dir, more string) {
		text := "data.file = '../a.csv'\nestimator.name = 'qml'\noutput.report = false\n" + more
		testenv.Write(t, dir+"/fit.toml", text)
	}
	const fixed = "model.fixed.phi = 0.5"
	want := func(fitted int, note string, inputs ...string) {
		t.Helper()
		if d.run(inputs...); d.fitted != fitted || !strings.Contains(d.notes, note) || note == "" && d.notes != "" {
			t.Errorf("%d were fitted, with the notes %q", d.fitted, d.notes)
		}
	}
	config("us", fixed)
	config("eu", "")
	want(2, "", "*/fit.toml")
	want(0, "", "us/fit.toml", "eu/fit.toml")
	config("us", "")
	config("eu", fixed)
	want(2, "The settings of 2 series changed", "*/fit.toml")
	if table := d.table(); table["eu-fit"]["phi"] != "0.5" || table["us-fit"]["phi"] == "0.5" {
		t.Errorf("the table is stale: %v", table)
	}
	config("uk", "seed = 2")
	want(1, "", "*/fit.toml")
	for more, failed := range map[string]bool{"model.name = 'nonesuch'": true, "seed = 3": false} {
		config("uk", more)
		want(1, "The settings of 1 series changed since the last run, so the earlier results are replaced: uk-fit", "*/fit.toml")
		if row := d.table()["uk-fit"]; (row["verdict"] == "failed") != failed {
			t.Errorf("with %s the row is %v", more, row)
		}
	}
}

func TestABatchTriesAgainWhatItCouldNotWrite(t *testing.T) {
	d := smallDesk(t)
	// Not even root can write through a link to nowhere.
	block := func() error { return os.Symlink("nowhere", "out/series") }
	if err := os.Symlink("nowhere", "link"); err != nil {
		t.Skip(err)
	}
	registry := builtins(t)
	qml, err := registry.Estimator("qml")
	testenv.Check(t, err)
	hooked, duringFit := qml, false
	hooked.Name, hooked.Run = "hooked", func(ctx context.Context, e *framework.Estimation) (*framework.Estimates, error) {
		if duringFit {
			_ = block() // the run below shows whether it worked
		}
		return qml.Run(ctx, e)
	}
	testenv.Check(t, registry.RegisterEstimator(hooked))
	set(t, d.config, "estimator.name=hooked")
	run := func(o svfit.RunOptions) *svfit.BatchResult {
		done, err := d.try(t.Context(), svfit.BatchOptions{Inputs: []string{"a.csv"}, Registry: registry, RunOptions: o})
		testenv.Check(t, err)
		return done
	}
	for _, late := range []bool{false, true} {
		testenv.Check(t, os.RemoveAll("out"))
		run(svfit.RunOptions{PlanOnly: true})
		if duringFit = late; !late {
			testenv.Check(t, block())
		}
		if run(svfit.RunOptions{}).Series[0].Err == nil {
			t.Fatal("the series was written")
		}
		duringFit = false
		testenv.Check(t, os.Remove("out/series"))
		if run(svfit.RunOptions{Merge: true}).Series[0].Err == nil {
			t.Error("a merge hides the failure")
		}
		if err := run(svfit.RunOptions{}).Series[0].Err; err != nil {
			t.Errorf("blocked during the fit: %v; the failure stays: %v", late, err)
		}
	}
}

func TestAPlanOfABatchNamesWhatCannotBeRead(t *testing.T) {
	d := smallDesk(t)
	o := svfit.BatchOptions{Inputs: []string{"nope*.csv"}, RunOptions: svfit.RunOptions{PlanOnly: true}}
	_, err := d.try(t.Context(), o)
	if _, absent := os.Stat("out"); !errors.Is(err, svfit.ErrInput) || !strings.Contains(err.Error(), "nope: cannot read") || absent == nil {
		t.Errorf("got %v, and for the folder %v", err, absent)
	}
	o.Inputs = append(o.Inputs, "a.csv")
	if _, err := d.try(t.Context(), o); err != nil || !strings.Contains(d.notes, "1 of 2 series cannot be read, and will fail:\n  nope: cannot read") {
		t.Errorf("got %v, with the notes %q", err, d.notes)
	}
}

func TestABatchKeepsTheUsersPageAndFits(t *testing.T) {
	d := smallDesk(t)
	refuses := func(phrase string) {
		t.Helper()
		_, err := d.try(t.Context(), svfit.BatchOptions{Inputs: []string{"a.csv"}, RunOptions: svfit.RunOptions{Force: true}})
		refused(t, err, phrase)
	}
	mine := func() { testenv.Check(t, os.WriteFile("out/report.html", []byte("mine"), 0o666)) }
	d.run("a.csv")
	mine()
	d.run("b.csv")
	set(t, d.config, "output.report=true")
	refuses("report.html")
	testenv.Check(t, os.Remove("out/report.html"))

	testenv.Check(t, os.CopyFS("out/series/keep", os.DirFS("out/series/a")))
	refuses("keep")
	testenv.Check(t, os.Rename("out/series/keep", "keep"))

	// The series b is no longer an input, but is still the batch's own.
	_, err := d.try(t.Context(), svfit.BatchOptions{Inputs: []string{"a.csv"}, RunOptions: svfit.RunOptions{Force: true}})
	if _, absent := os.Stat("out/series/b"); err != nil || absent == nil {
		t.Errorf("got %v, and for the earlier series %v", err, absent)
	}
	mine()
	refuses("report.html")
}

func TestABatchNoticesAFileThatChangesUnderIt(t *testing.T) {
	y := simulated(t, 301)
	d := newDesk(t, "model.name=garch", "output.report=false")
	write := func(n int) { d.write("a.csv", "r", n, func(t int) string { return fmt.Sprint(y[t]) }) }
	write(300)
	done, err := d.try(t.Context(), svfit.BatchOptions{Inputs: []string{"a.csv"}, RunOptions: svfit.RunOptions{Progress: func(svfit.Progress) { write(301) }}})
	testenv.Check(t, err)
	testenv.WantError(t, done.Series[0].Err, "changed during the run")
	write(300)
	testenv.Check(t, d.run("a.csv").Series[0].Err)
}

// oddBatch has headers that mean something to a spreadsheet, a browser, a terminal or a file system.
func oddBatch(t *testing.T) (*desk, *svfit.BatchResult) {
	y := simulated(t, 900)
	d := newDesk(t, "model.name=garch")
	d.write("w.csv", "=SUM(A),<script>x</script>,../up,fl\u202eat", 300, func(t int) string { return fmt.Sprint(y[t], ",", y[300+t], ",", y[600+t], ",0.5") })
	d.write("short.csv", "r", 5, func(t int) string { return fmt.Sprint(y[t]) })
	d.write("old.csv", "r", 250, func(t int) string { return fmt.Sprint(y[t]) })
	return d, d.run("*.csv", "gone\x1b[2J.csv")
}

func TestBadSeriesAreNamedAndTextStaysText(t *testing.T) {
	d, done := oddBatch(t)
	table := d.table()
	for name, want := range map[string]string{
		"w-SUM-A": "", "w-script-x-script": "", "w-up": "", "w-fl-at": "does not vary", "short": "too short", "gone-2J": "cannot read",
	} {
		if row := table[name]; row == nil || !strings.Contains(row["error"], want) || (row["verdict"] == "failed") != (want != "") {
			t.Errorf("%s has the row %v", name, row)
		}
	}
	page := testenv.Read(t, "out/report.html")
	if table["w-SUM-A"]["column"] != "'=SUM(A)" || strings.Contains(page, "<script") || !strings.Contains(page, `href="series/w-up/report.html"`) ||
		strings.ContainsAny(done.String()+d.notes, "\x1b\u202e") {
		t.Errorf("some text is live:\n%v\n%q", table["w-SUM-A"], done)
	}
	if w := done.Warnings[len(done.Warnings)-1]; w.Code != "ends_early" || !strings.Contains(w.Message, "but not old (2020-09-06):") {
		t.Errorf("the last warning is %v", w)
	}
}

func TestLongABatchPageInABrowser(t *testing.T) {
	testenv.Long(t)
	_, done := oddBatch(t)
	page, err := filepath.Abs(filepath.Join(done.Dir, "report.html"))
	testenv.Check(t, err)
	browsertest.Check(t, page)
}

func TestMinutePricesWithZerosAndAJump(t *testing.T) {
	const n, phi, sigma = 1000, 0.95, 0.25
	d := newDesk(t, "sampler.chains=2", "sampler.draws=300", "output.report=false")
	zeros := map[string]int{"z04": 40, "z06": 60, "z40": 400, "jump": 0, "stale": n}
	for name, count := range zeros {
		random := rand.New(rand.NewPCG(1, 2))
		still, text, price, h := random.Perm(n)[:count], bytes.NewBufferString("time,price\n2024-03-04 00:00,100\n"), 100.0, 0.0
		for i := range n {
			h = phi*h + sigma*random.NormFloat64()
			if move := math.Exp(h/2) * random.NormFloat64(); name == "jump" && i == n/2 {
				price *= math.Exp(30 * 1.2 / 2000) // 1.2 is the sd of a move
			} else if !slices.Contains(still, i) {
				price *= math.Exp(move / 2000)
			}
			fmt.Fprintf(text, "%s,%v\n", time.Date(2024, 3, 4, 0, i+1, 0, 0, time.UTC).Format("2006-01-02 15:04"), price)
		}
		testenv.Check(t, os.WriteFile(name+".csv", text.Bytes(), 0o666))
	}
	done, table := d.run("*.csv"), d.table()
	for name, treated := range map[string]string{"z04": "40 kept", "z06": "60 missing", "z40": "400 missing", "jump": ""} {
		row := table[name]
		if row["last_date"] != "2024-03-04T16:40" || !strings.Contains(done.String(), treated) ||
			strings.Contains(row["warnings"], "zeros_as_missing") != strings.HasSuffix(treated, "missing") {
			t.Errorf("%s has the row %v in\n%v", name, row, done)
		}
		var summary struct {
			Parameters map[string]struct{ SD float64 }
		}
		testenv.Check(t, json.Unmarshal([]byte(testenv.Read(t, "out", "series", name, "summary.json")), &summary))
		// A sigma that runs off is of order 1 or more. The jump alone should raise it.
		if got, sd := number(t, row["sigma"]), summary.Parameters["sigma"].SD; got > 2.5*sigma || name != "jump" && math.Abs(got-sigma) > 4*sd {
			t.Errorf("%s: sigma is %g ± %g", name, got, sd)
		}
	}
	said := testenv.Must(svfit.ReadData(t.Context(), load(t, "z04.csv")))(t).Reading()
	states := testenv.Read(t, "out/series/z04/states.csv")
	if !strings.Contains(said, "read as prices") || !strings.Contains(said, "40 zeros kept") || !strings.Contains(states, "\n2024-03-04T09:31,") {
		t.Errorf("%s, with the states\n%.200s", said, states)
	}
	if !strings.Contains(table["stale"]["error"], "does not vary") {
		t.Errorf("the stale series has the row %v", table["stale"])
	}
}
