package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"

	"github.com/svfit/svfit/internal/testkit/testenv"
	"github.com/svfit/svfit/internal/text/lists"
)

// These tests and cases.txtar try what users of other packages got stuck on.

// A desk is a folder in which a user runs the command.
type desk struct {
	*testing.T
	dir string
}

func newDesk(t *testing.T) desk {
	t.Parallel()
	return desk{t, t.TempDir()}
}

func (d desk) put(name, text string) {
	d.Helper()
	check(d.T, os.WriteFile(filepath.Join(d.dir, name), []byte(text), 0o666))
}

// putReturns writes one column of returns, times scale.
func (d desk) putReturns(name string, scale float64, y []float64) {
	d.put(name, "return\n"+strings.Join(lists.Of(y, func(x float64) string { return fmt.Sprint(scale * x) }), "\n"))
}

func (d desk) run(args ...string) (stdout []byte, stderr string, status int) {
	d.Helper()
	command := svfitIn(d.T, d.dir, args...)
	var said strings.Builder
	command.Stderr = &said
	stdout, err := command.Output()
	if _, exited := errors.AsType[*exec.ExitError](err); !exited {
		check(d.T, err)
	}
	return stdout, said.String(), command.ProcessState.ExitCode()
}

// A report is what these tests read of a command's JSON.
type report struct {
	N             int
	LogLikelihood float64 `json:"log_likelihood"`
	Parameters    map[string]figures
	Next          map[string]float64
	FittedRows    int `json:"fitted_rows"`
	Files         []string
	said          string
}

type figures struct{ Estimate, SD, MCSE float64 }

// UnmarshalJSON also takes the bare value that a filter gives.
func (f *figures) UnmarshalJSON(text []byte) error {
	if json.Unmarshal(text, &f.Estimate) == nil {
		return nil
	}
	type members figures
	return json.Unmarshal(text, (*members)(f))
}

func (d desk) report(args ...string) (r report) {
	d.Helper()
	stdout, stderr, status := d.run(append(args, "--json")...)
	if status != 0 {
		d.Fatalf("%v: status %d: %s", args, status, stderr)
	}
	check(d.T, json.Unmarshal(stdout, &r))
	r.said = stderr
	return r
}

func (d desk) load(name string) (r report) {
	d.Helper()
	check(d.T, json.Unmarshal([]byte(read(d.T, filepath.Join(d.dir, name))), &r))
	return r
}

func (d desk) refuses(message string, args ...string) {
	d.Helper()
	if _, said, status := d.run(args...); status != statusUsage || !strings.Contains(said, message) {
		d.Errorf("%v: status %d, want a refusal with %q: %s", args, status, message, said)
	}
}

// simulate returns n returns of sv with mu = 0, phi = 0.9 and sigma = 0.4.
func (d desk) simulate(n int) (y []float64) {
	d.Helper()
	stdout, _, _ := d.run("simulate", fmt.Sprint("--n=", n), "--set=model.fixed={mu = 0, phi = 0.9, sigma = 0.4}")
	for _, row := range strings.Fields(string(stdout))[1:] {
		x, err := strconv.ParseFloat(strings.Split(row, ",")[1], 64)
		check(d.T, err)
		y = append(y, x)
	}
	return y
}

func TestLongUnitsDoNotMoveAPosteriorOfGARCH(t *testing.T) {
	testenv.Long(t)
	d := newDesk(t)
	y := d.simulate(400)
	var want figures
	for _, scale := range []float64{1, 100, 1e-4} {
		d.putReturns("y.csv", scale, y)
		got := d.report("fit", "y.csv", "--model=garch", "--sampler=metropolis", "--strict").Parameters["beta"]
		if scale == 1 {
			want = got
		}
		if !(math.Abs(got.Estimate-want.Estimate) < 4*math.Hypot(got.MCSE, want.MCSE)) {
			t.Errorf("at scale %g beta is %+v, and %+v unscaled", scale, got, want)
		}
	}
}

func TestASeriesThatDoesNotVaryLeavesNoFolder(t *testing.T) {
	d := newDesk(t)
	for _, c := range [][2]string{{"close", "101.5"}, {"return", "0.1"}, {"return", "0"}} {
		d.put("flat.csv", c[0]+strings.Repeat("\n"+c[1], 500))
		for _, model := range []string{"sv", "garch"} {
			d.refuses("does not vary", "fit", "flat.csv", "--model", model)
		}
	}
	if left, err := os.ReadDir(d.dir); err != nil || len(left) != 1 {
		t.Errorf("the folder holds %v, %v", left, err)
	}
}

func TestMinutePricesWithZerosAndAJump(t *testing.T) {
	d := newDesk(t)
	y := d.simulate(1000)
	for _, c := range []struct {
		zerosIn50 int
		jump      float64
		said      string
	}{{2, 0, "40 zeros kept"}, {3, 0, "[zeros_as_missing]"}, {20, 0, "[zeros_as_missing]"}, {0, 30 * 1.2, "read as prices"}} {
		at, price := time.Date(2024, 3, 1, 0, 0, 0, 0, time.UTC), 50.0
		text := fmt.Appendln(nil, "time,price\n2024-03-01 00:00:00,50")
		for i, r := range y {
			if i == len(y)/2 {
				r += c.jump
			}
			if i*19%50 >= c.zerosIn50 {
				price *= math.Exp(r / 1000)
			}
			at = at.Add(time.Minute)
			text = fmt.Appendf(text, "%s,%v\n", at.Format(time.DateTime), price)
		}
		d.put("minutes.csv", string(text))
		fit := d.report("fit", "minutes.csv", "--out=fit", "--force", "--set=sampler.draws=300", "--set=sampler.warmup=300")
		// A jump is a true surprise to the model, and may raise sigma from its 0.4.
		// One that has run off is in the tens.
		sigma := fit.Parameters["sigma"]
		if sigma.Estimate > 1 || c.jump == 0 && math.Abs(sigma.Estimate-0.4) > 4*sigma.SD || !strings.Contains(fit.said, c.said) ||
			!strings.Contains(read(t, filepath.Join(d.dir, "fit", "states.csv")), "\n2024-03-01T09:31,") {
			t.Errorf("%+v: got %+v", c, fit)
		}
	}
}
func TestAWorkbookWithEmptyRows(t *testing.T) {
	d := newDesk(t)
	const rows = 60
	y, book := d.simulate(3*rows), excelize.NewFile()
	check(t, book.SetSheetRow("Sheet1", "A1", &[]any{"Date", "North", "South", "West"}))
	level, text := []float64{100, 50, 20}, "Date,North,South,West\n"
	for i := range rows {
		day := time.Date(2024, 1, 1+i, 0, 0, 0, 0, time.UTC)
		cells := []any{day, "NA", "NA", "NA"}
		if i != 10 && i != 30 {
			for j := range level {
				level[j] = math.Round(1e4*level[j]*math.Exp(y[3*i+j]/100)) / 1e4
				cells[1+j] = level[j]
			}
			text += fmt.Sprintf("%s,%v,%v,%v\n", day.Format(time.DateOnly), level[0], level[1], level[2])
		}
		check(t, book.SetSheetRow("Sheet1", fmt.Sprint("A", i+2), &cells))
	}
	check(t, errors.Join(book.SaveAs(filepath.Join(d.dir, "book.xlsx")), book.Close()))
	d.put("clean.csv", text)
	for _, choice := range [][]string{{"--column=South"}, {"--model=dcsv", "--column=West", "--column=North"}} {
		choice = append(choice, "--set=data.kind=prices", "--set=sampler.draws=20", "--set=sampler.warmup=20", "--force")
		fit := d.report(slices.Concat([]string{"fit", "book.xlsx", "--out=book"}, choice)...)
		d.report(slices.Concat([]string{"fit", "clean.csv", "--out=clean"}, choice)...)
		if fit.N != rows-3 || !strings.Contains(fit.said, "dropped 2 rows") ||
			read(t, filepath.Join(d.dir, "book", "data.csv")) != read(t, filepath.Join(d.dir, "clean", "data.csv")) {
			t.Errorf("%v: got %+v, or other returns than without those rows", choice, fit)
		}
	}
}

// The values are the reference's for the Deutschmark against the pound.
func TestNoFilterAtPublishedValuesBeatsTheMaximum(t *testing.T) {
	d := newDesk(t)
	series := testenv.Shared(t, "data", "series", "dem_gbp_1984_1991.csv")
	ours := d.report("fit", series, "--model=garch", "--column=return_pct", "--strict")
	theirs := d.report("filter", series, "--model=garch", "--column=return_pct", "--set=model.fixed={omega = 0.010619, alpha = 0.15109, beta = 0.80831}")
	// A search ends within 10⁻⁴ of its maximum, and the reference has four decimals.
	if ours.LogLikelihood < theirs.LogLikelihood-1e-4 || math.Abs(theirs.LogLikelihood+1107.3381) > 1e-4 {
		t.Errorf("the log likelihood is %.5f at our values and %.5f at theirs", ours.LogLikelihood, theirs.LogLikelihood)
	}
	if list, _, _ := d.run("list", "--model=garch"); !regexp.MustCompile(`presample.*mean`).Match(list) {
		t.Errorf("the rule for the starting variance is not given:\n%s", list)
	}
}

// The mean of h over 1,000 dates is known to 0.08, as simulate.txtar works out.
func TestVolatilityAndLogVarianceAreLabelledApart(t *testing.T) {
	d := newDesk(t)
	d.run("simulate", "--n=1000", "--set=model.fixed={mu = 1.386, phi = 0.9, sigma = 0.2}", "--out=y.csv")
	d.report("fit", "y.csv", "--out=fit", "--set=sampler.draws=200")
	rows := strings.Fields(read(t, filepath.Join(d.dir, "fit", "states.csv")))
	for name, want := range map[string]float64{"h_mean": math.Log(4), "volatility_q50": 2} {
		j, mean := slices.Index(strings.Split(rows[0], ","), name), 0.0
		for _, row := range rows[1:] {
			x, err := strconv.ParseFloat(strings.Split(row, ",")[j], 64)
			check(t, err)
			mean += x / 1000
		}
		if !(math.Abs(mean-want) < 4*0.08) {
			t.Errorf("%s averages %g, want %g", name, mean, want)
		}
	}
	if list, _, _ := d.run("list", "--model=sv"); !strings.Contains(string(list), "mean of the log variance h") {
		t.Errorf("mu is not explained:\n%s", list)
	}
}

func TestShortSeriesAreRefusedOrWarnOfLengthAndBounds(t *testing.T) {
	d := newDesk(t)
	y, atBound := d.simulate(100), 0
	for _, n := range []int{1, 2, 10, 40, 100} {
		for first := range 2 {
			d.putReturns("y.csv", 1, y[first:n])
			args := []string{"fit", "y.csv", "--model=garch", "--set=output.report=false"}
			if n-first < 10 {
				d.refuses("y.csv", args...)
				continue
			}
			fit := d.report(args...)
			if !strings.Contains(fit.said, "[short_series]") {
				t.Errorf("%d returns draw only: %s", n-first, fit.said)
			}
			for name, p := range fit.Parameters {
				if p.Estimate > 1e-4 && (name != "beta" || p.Estimate < 1-1e-4) {
					continue
				}
				if atBound++; !regexp.MustCompile(`\[at_bound\].*\b` + name + `\b`).MatchString(fit.said) {
					t.Errorf("on %d returns %s is %g, with only: %s", n-first, name, p.Estimate, fit.said)
				}
			}
		}
	}
	if atBound == 0 {
		t.Error("no estimate was at a bound, so that warning went untested")
	}
}

func TestGrossReturnsAreReadAsReturnsWithAWarning(t *testing.T) {
	d := newDesk(t)
	d.put("y.csv", "x\n"+strings.Join(lists.Of(d.simulate(300), func(y float64) string { return fmt.Sprint(1 + y/100) }), "\n"))
	if said := d.report("fit", "y.csv", "--model=garch").said; !strings.Contains(said, "read as returns") || !strings.Contains(said, "[implausible_kind]") {
		t.Errorf("the guess or the warning is missing from: %s", said)
	}
}
