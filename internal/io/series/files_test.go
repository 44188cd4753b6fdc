package series

import (
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/svfit/svfit/internal/testkit/testenv"
)

func TestExampleFile(t *testing.T) {
	s := mustRead(t, testenv.Read(t, testenv.Root(t), "examples", "sp500.csv"), Options{Demean: true})
	if s.Len() != 5104 || s.Dates[0] != "2000-01-04" || s.Dates[5103] != "2020-04-17" || s.Warnings != nil || s.Check() != nil {
		t.Errorf("%s, warnings %v", s.Describe(), s.Warnings)
	}
}

func TestPapersSeries(t *testing.T) {
	for _, c := range []struct {
		file, column, kind string
		n                  int
		kurtosis           string // to its published digits, if any
	}{
		{"gbpusd_1981_1985", "", Returns, 945, "7.86"},
		{"gs_ibm_2005_2009", "gs", Prices, 1259, "15.33"},
		{"gs_ibm_2005_2009", "IBM", Prices, 1259, "8.57"},
		{"sp500_1980_1987", "", Prices, 2022, ""},
		{"ftse100_1986_1994", "", Prices, 2112, "29.5"},
		{"cadusd_boc_noon_2007_2013", "", Prices, 1448, "7.91"},
		{"cadusd_fred_2003_2013", "", Prices, 2509, "7.89"},
		{"dem_gbp_1984_1991", "", Returns, 1974, ""},
		{"sp500_1950_2023", "", Prices, 18617, ""},
		{"sp500_oxfordman_2000_2020", "open_to_close", Returns, 5079, ""},
		{"spy_realized_2002_2008", "SPY_OC", Returns, 1662, ""},
	} {
		content := testenv.Must(os.ReadFile(testenv.Shared(t, "data", "series", c.file+".csv")))(t)
		s := mustRead(t, string(content), Options{Columns: strings.Fields(c.column), Demean: true})
		got := s.Columns[0]
		if got.Kind != c.kind || s.Len() != c.n || got.Stats.Missing != 0 || s.PeriodsPerYear != 252 || s.Warnings != nil || s.Check() != nil {
			t.Errorf("%s: %s, warnings %v", c.file, s.Describe(), s.Warnings)
		}
		if want, ok := parsePlainNumber(c.kurtosis, '.'); ok {
			_, decimals, _ := strings.Cut(c.kurtosis, ".")
			if math.Abs(got.Stats.Kurtosis-want) > math.Pow10(-len(decimals))/2 {
				t.Errorf("%s: kurtosis %v, want %v", c.file, got.Stats.Kurtosis, want)
			}
		}
	}
}

func TestDownloads(t *testing.T) {
	var expected map[string]struct {
		Args     []string
		Kind     string
		N        int
		First    string `json:"first_date"`
		Last     string `json:"last_date"`
		Mean, SD float64

		WholeFileError string `json:"whole_file_error"`
	}
	testenv.Check(t, json.Unmarshal(testenv.Must(os.ReadFile(testenv.Shared(t, "data", "downloads", "expected.json")))(t), &expected))
	warnings := map[string]string{"french_factors_monthly.csv": "other_table", "metatrader_utf16_eurusd_daily.csv": "long_gap"}
	for name, want := range expected {
		content := testenv.Read(t, testenv.Shared(t, "data", "downloads", name))
		o := Options{Demean: true}
		if want.WholeFileError != "" {
			_, err := Read(name, []byte(content), o)
			testenv.WantError(t, err, want.WholeFileError)
		}
		if len(want.Args) > 0 {
			if to, ok := strings.CutPrefix(want.Args[1], "data.to="); ok {
				o.To = to
			} else {
				o.Columns = want.Args[1:]
			}
		}
		t.Log("reading", name)
		s := mustRead(t, content, o)
		t.Log(s.Describe())
		if codes(s) != warnings[name] {
			t.Errorf("%s: warnings %v", name, s.Warnings)
		}
		// The expected figures have eight digits.
		c := s.Columns[0]
		if c.Kind != want.Kind || s.Len() != want.N || s.Dates[0] != want.First || s.Dates[s.Len()-1] != want.Last ||
			math.Abs(c.Stats.Mean/want.Mean-1) > 1e-7 || math.Abs(c.Stats.SD/want.SD-1) > 1e-7 {
			t.Errorf("%s: %s, %+v; want %+v", name, s.Describe(), c.Stats, want)
		}
	}
}

func BenchmarkRead(b *testing.B) {
	content := testenv.Must(os.ReadFile(filepath.Join(testenv.Root(b), "examples", "sp500.csv")))(b)
	for b.Loop() {
		testenv.Must(Read("f.csv", content, Options{Demean: true}))(b)
	}
}
