package series

import (
	"encoding/json"
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/testkit/testenv"
)

// file writes one column of n values, each made from a standard normal draw.
func file(name string, n int, seed uint64, value func(i int, z float64) float64) string {
	rng := rand.New(rand.NewPCG(seed, 0))
	lines := []string{name}
	for i := range n {
		lines = append(lines, fmt.Sprint(value(i, rng.NormFloat64())))
	}
	return strings.Join(lines, "\n")
}

func noise(_ int, z float64) float64 { return z }

func walk(start, sd float64) func(int, float64) float64 {
	var x float64
	return func(i int, z float64) float64 {
		if i == 0 {
			x = start
		}
		x *= math.Exp(sd * z)
		return x
	}
}

func constant(x float64) func(int, float64) float64 { return func(int, float64) float64 { return x } }

func TestKinds(t *testing.T) {
	gross := func(_ int, z float64) float64 { return 1 + z/100 }
	for _, c := range []struct {
		name, header, given string
		value               func(int, float64) float64
		want, doubt         string
	}{
		{"stock", "x", Auto, walk(100, 0.02), Prices, ""},
		{"wild coin", "x", Auto, walk(1e-5, 0.15), Prices, ""},
		{"peg", "x", Auto, func(_ int, z float64) float64 { return 7.8 + z/1000 }, Prices, ""},
		{"returns", "x", Auto, noise, Returns, ""},
		{"ticks", "x", Auto, func(_ int, z float64) float64 { return math.Round(z) / 100 }, Returns, ""},
		{"returns named after a close", "close_pct_change", Auto, noise, Returns, ""},
		{"gross returns", "x", Auto, gross, Returns, "gross"},
		{"gross returns named close", "close", Auto, gross, Prices, "gross"},
		{"prices called returns", "close", Returns, walk(100, 0.02), Returns, "wanders"},
		{"an index of returns", "total_return", Auto, walk(100, 0.02), Prices, "name says returns"},
		{"squares", "x", Auto, func(_ int, z float64) float64 { return z * z }, Returns, "never negative"},
		{"squares called prices", "x", Prices, func(_ int, z float64) float64 { return z * z }, Prices, "does not wander"},
		{"raw", "close", Raw, walk(100, 0.02), Raw, ""},
	} {
		for seed := range uint64(10) {
			s := mustRead(t, file(c.header, 500, seed, c.value), Options{Kinds: []string{c.given}, Demean: true})
			doubt := ""
			if i := slices.IndexFunc(s.Warnings, func(w framework.Warning) bool { return w.Code == "implausible_kind" }); i >= 0 {
				doubt = s.Warnings[i].Message
			}
			if s.Columns[0].Kind != c.want || (doubt == "") != (c.doubt == "") || !strings.Contains(doubt, c.doubt) {
				t.Errorf("%s, seed %d: %s with the doubt %q", c.name, seed, s.Columns[0].Kind, doubt)
			}
		}
	}
}

func TestZeros(t *testing.T) {
	for _, c := range []struct {
		zeros    int // of 1,000
		o        Options
		missing  int
		warnings string
	}{
		{50, Options{Demean: true}, 0, ""},
		{51, Options{Demean: true}, 51, "zeros_as_missing"},
		{3, Options{}, 3, "zeros_as_missing"},
		{3, Options{Demean: true, Kinds: []string{Raw}}, 3, "zeros_as_missing"},
		{3, Options{Demean: true, Zeros: MissingZeros}, 3, ""},
		{3, Options{Zeros: KeepZeros}, 0, "zeros_kept"},
		{400, Options{Demean: true, Zeros: KeepZeros}, 0, "zeros_kept"},
	} {
		sum := 0.0
		s := mustRead(t, file("return", 1000, 1, func(i int, z float64) float64 {
			if i%2 == 0 && i/2 < c.zeros {
				return 0
			}
			sum += z
			return z
		}), c.o)
		stats := s.Columns[0].Stats
		if stats.Zeros != c.zeros || stats.Missing != c.missing || codes(s) != c.warnings ||
			math.Abs(stats.Mean-sum/float64(1000-c.missing)) > 1e-14 {
			t.Errorf("%d zeros with %+v: %+v, warnings %q", c.zeros, c.o, stats, codes(s))
		}
	}
}

func TestAutoLetsNoZeroReachTheModel(t *testing.T) {
	for name, content := range map[string]string{
		"a return equal to the mean": "return\n-1\n1\n3\n",
		"prices that end as begun":   "close\n" + strings.Repeat("100\n103\n101.7\n", 10) + "100\n100\n",
	} {
		if c := mustRead(t, content, Options{Demean: true}).Columns[0]; c.ZerosAsMissing != 1 {
			t.Errorf("%s: %v", name, c.Values)
		}
	}
}

func TestCheck(t *testing.T) {
	for _, c := range []struct {
		name, content, refusal string
		short                  bool
	}{
		{"equal prices", file("close", 500, 1, constant(100)), "does not vary", true},
		{"equal returns", file("return", 500, 1, constant(0.1)), "does not vary", false},
		{"equal numbers", file("x", 500, 1, constant(0.1)), "does not vary", true},
		{"zeros", file("x", 500, 1, constant(0)), "does not vary", true},
		{"steady growth", file("close", 500, 1, func(i int, _ float64) float64 { return math.Pow(1.001, float64(i)) }), "does not vary", false},
		{"vanishing", file("x", 500, 1, func(_ int, z float64) float64 { return z * 1e-200 }), "rescale", false},
		{"tiny", file("x", 500, 1, func(_ int, z float64) float64 { return z * 1e-8 }), "", false},
		{"1", file("return", 1, 1, noise), "too short", true},
		{"9", file("return", 9, 1, noise), "too short", true},
		{"10", file("return", 10, 1, noise), "", true},
		{"100", file("return", 100, 1, noise), "", true},
		{"200", file("return", 200, 1, noise), "", false},
	} {
		s := mustRead(t, c.content, Options{Demean: true})
		if err := s.Check(); (err == nil) != (c.refusal == "") || err != nil && !strings.Contains(err.Error(), c.refusal) {
			t.Errorf("%s: got %v, want %q", c.name, err, c.refusal)
		}
		if strings.Contains(codes(s), "short_series") != c.short {
			t.Errorf("%s: warnings %q", c.name, codes(s))
		}
		if _, err := json.Marshal(s.Summary()); err != nil {
			t.Errorf("%s: %v", c.name, err)
		}
	}
}

func TestCalendar(t *testing.T) {
	start := time.Date(1968, 1, 1, 0, 0, 0, 0, time.UTC) // a Monday
	weekday := func(i int) time.Time { return start.AddDate(0, 0, i/5*7+i%5) }
	for _, c := range []struct {
		frequency string
		at        func(i int) time.Time
		perYear   float64
		second    string
	}{
		{"daily", weekday, 252, "1968-01-02"},
		{"daily", func(i int) time.Time { return weekday(i).AddDate(0, 0, -1) }, 252, "1968-01-01"},
		{"daily", func(i int) time.Time { return start.AddDate(0, 0, i).Add(16 * time.Hour) }, 365, "1968-01-02"},
		{"weekly", func(i int) time.Time { return start.AddDate(0, 0, 7*i) }, 52, "1968-01-08"},
		{"monthly", func(i int) time.Time { return start.AddDate(0, i, -1) }, 12, "1968-01"},
		{"quarterly", func(i int) time.Time { return start.AddDate(0, 3*i, 0) }, 4, "1968-04-01"},
		{"yearly", func(i int) time.Time { return start.AddDate(i, 0, 0) }, 1, "1969-01-01"},
		{"irregular", func(i int) time.Time { return start.AddDate(0, 0, 14*i) }, 26, "1968-01-15"},
		{"intraday", func(i int) time.Time { return start.Add(time.Duration(i) * time.Hour) }, 24 * 365, "1968-01-01T01:00"},
		{"intraday", func(i int) time.Time { return weekday(i / 2).Add(time.Duration(i%2) * 30 * time.Second) }, 2 * 252, "1968-01-01T00:00:30"},
		{"intraday", func(i int) time.Time { return weekday(i / 4).Add(time.Duration(i%4) * time.Millisecond) }, 4 * 252, "1968-01-01T00:00:00.001000"},
	} {
		content := "date,return\n"
		for i := range 400 {
			content += fmt.Sprintf("%s,%v\n", c.at(i).Format(time.RFC3339Nano), math.Sin(float64(i+1)))
		}
		s := mustRead(t, content, Options{})
		if s.Frequency != c.frequency || s.PeriodsPerYear != c.perYear || s.PeriodsSource != PeriodsInferred || s.Dates[1] != c.second {
			t.Errorf("%s from %s: %s", c.frequency, c.second, s.Describe())
		}
		// The dates of a result folder read back as they were written.
		stored := strings.Join(s.Dates, ",1\n") + ",1\n"
		if again := mustRead(t, stored, Options{Kinds: []string{Raw}}); !slices.Equal(again.Dates, s.Dates) {
			t.Errorf("%s from %s: read back as %s", c.frequency, c.second, again.Describe())
		}
	}
	if s := mustRead(t, "return\n1\n-2\n", Options{}); s.PeriodsPerYear != 252 || !strings.Contains(s.Describe(), "assumed") {
		t.Errorf("undated: %s", s.Describe())
	}
	if s := mustRead(t, "return\n1\n-2\n", Options{PeriodsPerYear: 260}); s.PeriodsPerYear != 260 || s.PeriodsSource != PeriodsGiven {
		t.Errorf("given: %s", s.Describe())
	}
}

func TestSummaryJSON(t *testing.T) {
	got, err := json.Marshal(mustRead(t, "return\n2\nNA\n", Options{Demean: true}).Summary())
	for _, want := range []string{`"n":2,"first_date":null,"last_date":null`, `"column":"return","kind":"returns","mean":2,"sd":null`, `"missing":1`} {
		if err != nil || !strings.Contains(string(got), want) {
			t.Errorf("%s (%v) lacks %s", got, err, want)
		}
	}
}

func TestRawPassesValuesExactly(t *testing.T) {
	testenv.Check(t, flag.Set("rapid.seed", "1"))
	outer := t
	value := rapid.OneOf(rapid.Float64Range(-largest, largest), rapid.Just(nan), rapid.SampledFrom([]float64{0, 1.234, 998}))
	rapid.Check(t, func(t *rapid.T) {
		values := append(rapid.SliceOf(value).Draw(t, "values"), 0.5, nan)
		content := "t,close\n"
		for i, v := range values {
			content += fmt.Sprintf("%d,%s\n", i+1, strings.TrimPrefix(fmt.Sprint(v), "NaN"))
		}
		s := mustRead(outer, content, Options{Kinds: []string{Raw}, Zeros: KeepZeros})
		if slices.Compare(s.Columns[0].Values, values) != 0 {
			t.Fatalf("got %v", s.Columns[0].Values)
		}
	})
}
