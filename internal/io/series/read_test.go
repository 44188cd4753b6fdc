package series

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/svfit/svfit/internal/testkit/testenv"
)

var nan = math.NaN()

// mustRead also holds every file of the tests to the contract of Resolved.
func mustRead(t testing.TB, content string, o Options) *Set {
	t.Helper()
	s := testenv.Must(Read("f.csv", []byte(content), o))(t)
	checkResolved(t, content, s)
	return s
}

func checkResolved(t testing.TB, content string, s *Set) {
	t.Helper()
	again, err := Read("f.csv", []byte(content), s.Resolved())
	if err != nil {
		t.Fatalf("with the resolved options %+v: %v", s.Resolved(), err)
	}
	if !slices.Equal(again.Dates, s.Dates) || again.PeriodsPerYear != s.PeriodsPerYear ||
		!slices.EqualFunc(again.Columns, s.Columns, func(a, b Column) bool { return slices.Compare(a.Values, b.Values) == 0 }) {
		t.Fatalf("the resolved options %+v read another series", s.Resolved())
	}
}

func nearlyEqual(a, b float64) bool { return cmp.Compare(a, b) == 0 || math.Abs(a-b) < 1e-12 }

func checkValues(t *testing.T, got, want []float64) {
	t.Helper()
	if !slices.EqualFunc(got, want, nearlyEqual) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func codes(s *Set) string {
	var all []string
	for _, w := range s.Warnings {
		all = append(all, w.Code)
	}
	return strings.Join(all, " ")
}

func logReturn(from, to float64) float64 { return 100 * math.Log(to/from) }

func TestFormsOfOneSeries(t *testing.T) {
	const dated = "2024-01-30 2024-01-31"
	for _, c := range []struct {
		name, content string
		o             Options
		dates         string
	}{
		{"plain", "date,close\n2024-01-29,100\n2024-01-30,101.5\n2024-01-31,99\n", Options{}, dated},
		{"no header", "2024-01-29,100\n2024-01-30,101.5\n2024-01-31,99\n", Options{}, dated},
		{"no header, with a ticker", "GS,2024-01-29,100\nGS,2024-01-30,101.5\nGS,2024-01-31,99\n", Options{}, dated},
		{"bare", "100\n101.5\n99\n", Options{}, ""},
		{"bare with decimal commas", "100,0\n101,5\n99,0\n", Options{Decimal: ","}, ""},
		{"R's row names", "\"\",\"x\"\n\"1\",100\n\"2\",101.5\n\"3\",99\n", Options{}, ""},
		{"pandas without names", ",0\n0,100\n2,101.5\n3,99\n", Options{}, ""},
		{"counter named day", "day,x\n1,100\n2,101.5\n3,99\n", Options{}, ""},
		{"newest first, dates last", "x;Datum\n99;2024.01.31\n101,5;2024.01.30\n100;2024.01.29\n", Options{}, dated},
		{"midnights in a zone", "Date,Close\n2024-01-29 00:00:00+09:00,100\n2024-01-30 00:00:00+09:00,101.5\n2024-01-31,99\n", Options{}, dated},
		{"gaps and repeats", "date,close,v\n2024-01-27,null,1\n2024-01-28,100,1\n2024-01-29,,1\n,,\n2024-01-30,101.5,1\n2024-01-30,101.50,2\n2024-01-31,99,x\n", Options{}, dated},
		{"selected first", "date,close\n2024-01-28,0\n2024-01-29,100\n2024-01-30,101.5\n2024-01-31 16:00,99\n2024-02-01,oops\n", Options{From: "2024-01-29", To: "2024-01"}, dated},
		{"day first", "date,x\n29/1/2024,100\n30/01/2024,101.5\n31/01/2024,99\n", Options{DateFormat: "DD/MM/YYYY"}, dated},
		{"month names", "\"Jan 29, 2024\",100\n\"JAN 30, 2024\",101.5\n\"Jan 31, 2024\",99\n", Options{DateFormat: "mmm d, yyyy"}, dated},
		{"compact", "20240129 100\n20240130 101.5\n20240131 99\n", Options{DateFormat: "%Y%m%d"}, dated},
		{"two-digit years", "d,x\n12/29/68,100\n12/30/68,101.5\n01/02/69,99\n", Options{DateFormat: "%m/%d/%y"}, "1968-12-30 1969-01-02"},
		{"with a clock", "d,x\n29.01.2024 09:00,100\n29.01.2024 09:05,101.5\n29.01.2024 09:10,99\n", Options{DateFormat: "DD.MM.YYYY HH:mm"}, "2024-01-29T09:05 2024-01-29T09:10"},
		{"end of summer time", "t,x\n2024-11-03T01:00-04:00,100\n2024-11-03T01:30-04:00,101.5\n2024-11-03T01:00-05:00,99\n", Options{}, "2024-11-03T05:30 2024-11-03T06:00"},
		{"second date column", "date,settled,x\n2020-01-01,2024-01-29,100\n2020-01-01,2024-01-30,101.5\n2020-01-01,2024-01-31,99\n", Options{DateColumn: "Settled"}, dated},
		{"dates set aside", "date,close\n45000,100\n45003,101.5\n45004,99\n", Options{DateColumn: NoDates}, ""},
		{"given delimiter", "a:b\n1:100\n2:101.5\n3:99\n", Options{Delimiter: ":"}, ""},
		{"totals", "date,x\n2024-01-29,100\n2024-01-30,101.5\n2024-01-31,99\nTotal,300.5\n", Options{}, dated},
		{"joined files", "date,x\n2024-01-29,100\ndate,x\n2024-01-30,101.5\n# checked\n2024-01-31,99\n", Options{}, dated},
		{"dated title", "2024-02-05\nDate,Close\n2024-01-29,100\n2024-01-30,101.5\n2024-01-31,99\n", Options{Columns: []string{"close"}}, dated},
		{"notes as pairs", "Symbol,GS\nRows,3\nDate,Close\n2024-01-29,100\n2024-01-30,101.5\n2024-01-31,99\n", Options{Columns: []string{"close"}}, dated},
		{"ticker of digits", "Date,7203\n2024-01-29,100\n2024-01-30,101.5\n2024-01-31,99\n", Options{Columns: []string{"7203"}}, dated},
		{"two tickers", "Price,Close,Close\nTicker,A,B\nDate,,\n2024-01-29,1,100\n2024-01-30,1,101.5\n2024-01-31,1,99\n", Options{Columns: []string{"close b"}}, dated},
		{"R's row names", "date x\n1 2024-01-29 100\n2 2024-01-30 101.5\n3 2024-01-31 99\n", Options{Columns: []string{"x"}}, dated},
		{"aligned", "Date Adj Close Volume\n2024-01-29 100 7\n2024-01-30 101.5 9\n2024-01-31 99 8\n", Options{}, dated},
		{"year, month, day", "Year,Month,Day,x\n2024,1,29,100\n2024,1,30,101.5\n2024,1,31,99\n", Options{}, dated},
		{"French", "Date;Clôture;Volume\nlun. 29 janv. 2024;100;7\nmar. 30 janv. 2024;101,5;9\nmer. 31 janv. 2024;99;8\n", Options{Columns: []string{"cloture"}}, dated},
		{"code page", "Datum;Er\xf6ffnung\n29.01.2024;100\n30.01.2024;101,5\n31.01.2024;99\n", Options{Columns: []string{"Eröffnung"}}, dated},
		{"months", "Mes,close\nfeb-24,99\nene-24,101.5\ndic-23,100\n", Options{}, "2024-01 2024-02"},
		{"quarters", "q,close\n2023Q4,100\n2024Q1,101.5\n2024Q2,99\n", Options{}, "2024-01 2024-04"},
		{"time as digits", "<DATE>,<TIME>,<CLOSE>\n20240129,95500,100\n20240129,100000,101.5\n20240129,100500,99\n", Options{}, "2024-01-29T10:00 2024-01-29T10:05"},
		{"serial with a time", "date,x\n45320.375,100\n45320.416667,101.5\n45320.458333,99\n", Options{}, "2024-01-29T10:00 2024-01-29T11:00"},
		{"spaced thousands", "Closing price\n1 000 000\n1 015 000\n990 000\n", Options{}, ""},
		{"mark from beside", "open;close\n995,5;1.000\n1.001,5;1.015\n1.010,0;990\n", Options{}, ""},
	} {
		t.Run(c.name, func(t *testing.T) {
			s := mustRead(t, c.content, c.o)
			checkValues(t, s.Columns[0].Values, []float64{logReturn(100, 101.5), logReturn(101.5, 99)})
			if got := strings.Join(s.Dates, " "); got != c.dates || (s.Dates == nil) != (c.dates == "") {
				t.Errorf("dates %q, want %q", got, c.dates)
			}
		})
	}
}

func TestColumnChoice(t *testing.T) {
	for _, c := range []struct {
		header, wanted string
		position       int
	}{
		{"Close,Adj Close,Price", "", 2},
		{"close,return,adjclose", "", 3},
		{"Open,Close/Last,Price", "", 2},
		{"<OPEN>,<HIGH>,<CLOSE>", "", 3},
		{"Prev Close,Close,Close Change", "", 2},
		{"return,Last,Volume", "", 2},
		{"a,log_return,b", "", 2},
		{"GS.Open,GS.Close,GS.Adjusted", "", 3},
		{"Open,High,Close", "HIGH", 2},
		{"<OPEN>,<HIGH>,<CLOSE>", "open", 1},
		{"x,X,y", "X", 2},
		{"x,x,close", "2", 2},
		{"a,7203,close", "7203", 2},
	} {
		o := Options{Columns: strings.Fields(c.wanted)}
		if got := mustRead(t, c.header+"\n1.5,2.5,3.5\n1.6,2.6,3.6\n", o).Columns[0].Position; got != c.position {
			t.Errorf("%q of %s: column %d, want %d", c.wanted, c.header, got, c.position)
		}
	}
}

func TestALongRowCounterIsNoDate(t *testing.T) {
	const n = 30_000
	for first := range 2 {
		content := []byte("t,return\n")
		for i := range n {
			content = fmt.Appendf(content, "%d,%.4f\n", first+i, math.Sin(float64(i*i+1)))
		}
		s := testenv.Must(Read("counted.csv", content, Options{}))(t)
		if s.Dates != nil || s.Len() != n {
			t.Errorf("from %d: %d returns with %d dates, want %d with none", first, s.Len(), len(s.Dates), n)
		}
	}
}

func TestColumnsStayAligned(t *testing.T) {
	const content = "date,a,b,r\n2024-01-01,100,50,1\n2024-01-02,101,NA,2\n2024-01-03,NA,NA,NA\n2024-01-04,NA,52,4\n2024-01-05,103,51,NA\n"
	s := mustRead(t, content, Options{Columns: []string{"a", "b", "r"}, Kinds: []string{Auto, Prices, Raw}})
	checkValues(t, s.Columns[0].Values, []float64{logReturn(100, 101), nan, logReturn(101, 103)})
	checkValues(t, s.Columns[1].Values, []float64{nan, logReturn(50, 52), logReturn(52, 51)})
	checkValues(t, s.Columns[2].Values, []float64{2, 4, nan})
	if got := strings.Join(s.Dates, " "); got != "2024-01-02 2024-01-04 2024-01-05" || s.Dropped.MissingPrices != 1 {
		t.Errorf("dates %s, dropped %+v", got, s.Dropped)
	}
}

func TestMissingReturnsStayInPlace(t *testing.T) {
	s := mustRead(t, "return\nNA\n1\n\n-2\n4.5\n.\n", Options{Demean: true})
	const mean = 3.5 / 3
	checkValues(t, s.Columns[0].Values, []float64{nan, 1 - mean, nan, -2 - mean, 4.5 - mean, nan})
	if got := codes(s); got != "blank_rows short_series" {
		t.Errorf("warnings %q", got)
	}
}

func TestMissingReturnsAtTheEndsStay(t *testing.T) {
	s := mustRead(t, "return,note\nNA,a\n1.5,b\n-2,c\nNA,d\n", Options{})
	checkValues(t, s.Columns[0].Values, []float64{nan, 1.5, -2, nan})
}

func TestErrors(t *testing.T) {
	const good = "date,a,b\n2024-01-02,1.5,2.5\n2024-01-03,1.6,2.6\n"
	a := []string{"a"}
	for _, c := range []struct {
		content string
		o       Options
		line    int
		key     string
		says    string
	}{
		{good, Options{}, 0, "data.columns", `"a", "b"`},
		{good, Options{Columns: []string{"dat"}}, 0, "data.columns", `did you mean "date"?`},
		{good, Options{Columns: []string{"4"}}, 0, "data.columns", "from 1 to 3"},
		{good, Options{Columns: []string{"1"}}, 0, "data.columns", "holds the dates"},
		{good, Options{Columns: []string{"a", "2"}}, 0, "data.columns", "twice"},
		{good, Options{Kinds: []string{"price"}}, 0, "data.kind", `did you mean "prices"`},
		{good, Options{Kinds: []string{Raw, Raw}}, 0, "data.kind", "2 kinds for 1 column"},
		{good, Options{Zeros: "drop"}, 0, "data.zeros", "choose from"},
		{good, Options{PeriodsPerYear: nan}, 0, "data.periods_per_year", "positive"},
		{good, Options{Sheet: "Daily"}, 0, "data.sheet", "CSV"},
		{good, Options{Encoding: "klingon"}, 0, "data.encoding", "unknown"},
		{good, Options{Delimiter: "ab"}, 0, "data.delimiter", "cannot be a delimiter"},
		{good, Options{DateFormat: "%Y-%q"}, 0, "data.date_format", `"%q"`},
		{good, Options{DateFormat: "DD/MM/YYYY"}, 2, "data.date_format", "DD/MM/YYYY"},
		{good, Options{DateColumn: "when"}, 0, "data.date_column", "no column"},
		{good, Options{Columns: a, From: "soon"}, 0, "data.from", "not a date"},
		{good, Options{Columns: a, To: "2023"}, 0, "data.to", "runs from 2024-01-02 to 2024-01-03"},
		{good, Options{Columns: a, From: "2025", To: "2024"}, 0, "data.from", "swap"},
		{good, Options{Columns: a, Decimal: ","}, 2, "data.decimal", "decimal mark"},
		{"1.5\n1.6\n", Options{From: "2024"}, 0, "data.from", "no dates"},
		{"a,A.Close,B.Close\n1.5,2.5,3.5\n", Options{}, 0, "data.columns", "several"},
		{"close\n100\n", Options{}, 0, "", "only one row"},
		{"close\n100\nnull\n0\n101\n", Options{}, 4, "data.kind", "is 0"},
		{"date,x\n2024-01-01,100\n2024-01-02,101\n2024-01-03,0\n2024-01-04,102\n", Options{}, 4, "data.kind", "0 on 2024-01-03"},
		{"x\n20\n21\n19\n18\n-37\n17\n18\n19\n20\n21\n", Options{}, 6, "data.kind", "is -37"},
		{"close\n100\n1O1\n102\n", Options{}, 3, "", `"1O1"`},
		{"return\n1\ninf\n", Options{}, 3, "", "not a number"},
		{"return\n1\n0x10\n", Options{}, 3, "", "not a number"},
		{"return\n1\n1e200\n", Options{}, 3, "", "too large"},
		{"date,x,v\n2024-01-02,$5,10\n2024-01-03,$6,30\n", Options{}, 0, "data.columns", `"x", "v"`},
		{"close;v\n1,234;1\n1,250;1\n", Options{}, 2, "data.decimal", "thousands"},
		{"close;v\n998;1\n1.002;1\n", Options{}, 3, "data.decimal", "thousands"},
		{"close;v\n1.25;1\n1,262;1\n1.27;1\n", Options{}, 3, "data.decimal", "thousands"},
		{"date,x\n2024-01-02,1.5\n2024-01-02,2.5\n", Options{}, 3, "", "also on line 2"},
		{"date,x\n2023-02-28,1\n2023-02-29,2\n", Options{}, 3, "", "not a date"},
		{"date,x\n2023-02-28,1\n,2\n", Options{}, 3, "", "no date"},
		// Passing over any of these dates would fit the series backwards.
		{"Fecha,close\n03/01/2024,1\n02/01/2024,2\n", Options{}, 2, "data.date_format", "03/01/2024"},
		{"week,close\n2024-W02,1.5\n2024-W01,2.5\n", Options{}, 2, "data.date_format", "2024-W02"},
		{"d,close\nJan 31,1.5\nJan 30,2.5\nJan 29,2\n", Options{}, 2, "data.date_format", "no year"},
		{"d,close\n31/12/20,1.5\n31/12/21,2.5\n31/12/22,2\n", Options{}, 2, "data.date_format", "ambiguous"},
		{"d,close\n13/01/2024,1\n14/01/2024,2\n01/15/2024,3\n", Options{}, 4, "", "01/15/2024"},
		{"d,close\n26/02/24,1\n27/02/24,2\n28/02/24,3\n31/02/24,3\n", Options{}, 5, "", "31/02/24"},
		{"date,time,close\n2024-01-02,10:00,1\n2024-01-02,25:00,2\n", Options{}, 3, "", "not a time"},
		// No row is lost from the ends or the middle.
		{"date,x\n2024-01-0x,1.5\n2024-01-03,1.6\n2024-01-04,1.7\n", Options{}, 2, "", "2024-01-0x"},
		{"2024-01-0x,1.5\n2024-01-03,1.6\n2024-01-04,1.7\n", Options{}, 1, "", "2024-01-0x"},
		{"date,x\ntoday,1.5\n2024-01-03,1.6\n2024-01-02,1.7\n", Options{}, 2, "", "today"},
		{"date,x\n2024-01-02,1.5\n2024-01-03,1.6\ntoday,1.7\n", Options{}, 4, "", "today"},
		{"date,x\n2024-01-02,1.5\n2024-01-03,1.6\n2024-01-0", Options{}, 4, "data.delimiter", "1 cell"},
		{"date,x\n2024-01-02,1.5\nclosed\n2024-01-04,1.7\n", Options{}, 3, "data.delimiter", "1 cell"},
		{"date,x,note\n2024-01-02,1.5,\"a\n2024-01-03,1.6,b\"\n2024-01-04,1.7,\n", Options{}, 2, "", "quote"},
		{"date,x\n2024-01-02,101,5\n2024-01-03,102,5\n", Options{}, 2, "data.delimiter", "3 cells"},
		{"close\n1O1\n100\n102\n", Options{}, 2, "", "1O1"},
		{"close\n100\n102\n#REF!\n", Options{}, 4, "", "#REF!"},
		{"return\n0.5\n-0.2\n0.3 est.\n", Options{}, 4, "", "0.3 est."},
		{"0,53\n-0,2\n0,11\n", Options{}, 1, "data.decimal", "one number or two"},
		{"return\n1%\n0.02\n", Options{}, 3, "", "unit"},
		{"close\n$1\n€2\n", Options{}, 3, "", "unit"},
		{"<!DOCTYPE html>\n<p>1,2</p>", Options{}, 0, "", "web page"},
		{`{"close": [1, 2]}`, Options{}, 0, "", "JSON"},
		{"\xd0\xcf\x11\xe0\xa1\xb1", Options{}, 0, "", ".xls"},
	} {
		_, err := Read("f.csv", []byte(c.content), c.o)
		e, ok := errors.AsType[*Error](err)
		if !ok || e.File != "f.csv" || e.Line != c.line || e.Key != c.key || !strings.Contains(e.Message, c.says) {
			t.Errorf("%q with %+v: got %#v, want line %d, key %q and %q", c.content, c.o, err, c.line, c.key, c.says)
		}
	}
}

func ExampleRead() {
	const file = "Date,Close\n2024-01-05,103\n2024-01-04,null\n2024-01-03,101\n2024-01-02,100\n"
	s, err := Read("prices.csv", []byte(file), Options{Demean: true})
	if err != nil {
		fmt.Println(err)
		return
	}
	fmt.Println(strings.ReplaceAll(s.Describe(), "; ", "\n"))
	fmt.Printf("%.3f\n", s.Columns[0].Values)
	// Output:
	// column "Close" read as prices (by its name), mean 1.478 removed
	// 2 daily returns from 2024-01-03 to 2024-01-05 (column "Date")
	// 252 periods a year (from the dates)
	// rows put in time order
	// dropped 1 row with a missing price
	// [-0.483 0.483]
}
