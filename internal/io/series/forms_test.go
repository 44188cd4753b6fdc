package series

import (
	"archive/zip"
	"bytes"
	"compress/gzip"
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"pgregory.net/rapid"

	"github.com/svfit/svfit/internal/testkit/testenv"
)

func pick[T any](t *rapid.T, label string, choices ...T) T {
	return rapid.SampledFrom(choices).Draw(t, label)
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

var germanMonths = strings.NewReplacer("January", "Januar", "February", "Februar", "March", "März", "May", "Mai", "June", "Juni",
	"July", "Juli", "October", "Oktober", "December", "Dezember")

func writeDate(at time.Time, layout string) string {
	switch layout {
	case "serial":
		return fmt.Sprint(at.Unix()/86400 + 25569)
	case "seconds":
		return fmt.Sprint(at.Unix())
	case "milliseconds":
		return fmt.Sprint(at.UnixMilli())
	case "2. January 2006":
		return germanMonths.Replace(at.Format(layout))
	}
	return at.Format(layout)
}

// writeNumber writes hundredths, which take the place of # in unit and in negative.
func writeNumber(hundredths int, decimal, thousands, unit, negative string) string {
	size := max(hundredths, -hundredths)
	whole := strconv.Itoa(size / 100)
	for i := len(whole) - 3; i > 0; i -= 3 {
		whole = whole[:i] + thousands + whole[i:]
	}
	text := strings.Replace(unit, "#", fmt.Sprintf("%s%s%02d", whole, decimal, size%100), 1)
	if hundredths < 0 {
		return strings.Replace(negative, "#", text, 1)
	}
	return text
}

func zipped(files ...string) []byte {
	var b bytes.Buffer
	w := zip.NewWriter(&b)
	for i, content := range files {
		must(must(w.Create(fmt.Sprint(i, ".csv"))).Write([]byte(content)))
	}
	must(0, w.Close())
	return b.Bytes()
}

func gzipped(content string) []byte {
	var b bytes.Buffer
	w := gzip.NewWriter(&b)
	must(w.Write([]byte(content)))
	must(0, w.Close())
	return b.Bytes()
}

func TestRandomSeriesInRandomForm(t *testing.T) {
	must(0, flag.Set("rapid.seed", "1"))
	rapid.Check(t, func(t *rapid.T) {
		for range 10 {
			checkRandomForm(t)
		}
	})
}

func checkRandomForm(t *rapid.T) {
	rng := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
	prices, level := pick(t, "prices", true, false), pick(t, "level", 50, 1000, 2e6)
	layout := pick(t, "dates", "2006-01-02", "2006/1/2", "02.01.2006", "1/2/2006", "02/01/06", "01/02/06", "02-Jan-06", "Jan 2, 2006", "20060102",
		"Monday, 2 January 2006", "2. January 2006", "02Jan2006", time.RFC3339, "1/2/2006 3:04 PM", "2006-01-02 15:04:05 -0700", "serial", "seconds", "milliseconds")
	marks := pick(t, "marks", ".", ",", ".,", ",.", ", ", ",\u00a0", ".'")
	unit, negative := pick(t, "unit", "#", "$#", "# €", "CHF #"), pick(t, "negative", "-#", "−#", "(#)")
	if !prices {
		unit = pick(t, "percent", "#", "#%", "# %")
	}
	missing := pick(t, "missing", "", "NA", "null", ".", "#N/A", "-")

	var rows [][]string
	var dates []string
	var want []float64
	at, previous := time.Date(1980+rng.IntN(44), 1, 1+rng.IntN(365), 0, 0, 0, 0, time.UTC), math.NaN()
	for i := range 40 + rng.IntN(30) {
		at = at.AddDate(0, 0, 1+i%5/4*2)
		level *= math.Exp(0.01 * rng.NormFloat64())
		hundredths := int(100 * level)
		if !prices {
			hundredths = int(100*rng.NormFloat64()) | 1
		}
		cell, x := writeNumber(hundredths, marks[:1], marks[1:], unit, negative), float64(hundredths)/100
		if rng.IntN(20) == 0 {
			cell, x = missing, math.NaN()
		}
		rows = append(rows, []string{writeDate(at, layout), cell})
		switch {
		case !prices:
			dates, want = append(dates, at.Format(time.DateOnly)), append(want, x)
		case !math.IsNaN(x):
			if !math.IsNaN(previous) {
				dates, want = append(dates, at.Format(time.DateOnly)), append(want, logReturn(previous, x))
			}
			previous = x
		}
	}
	if pick(t, "newest first", false, true) {
		slices.Reverse(rows)
	}
	headers := pick(t, "header", [][]string{{"Date", "X"}}, [][]string{{"FECHA", "Série"}}, [][]string{{"", "x"}, {"Unit", "USD"}}, nil)
	rows = slices.Concat(headers, rows)
	delimiter := pick(t, "delimiter", ",", ";", "\t", "|", " ")
	extra, quoteAll := pick(t, "extra column", "", "index", "empty"), pick(t, "quoted", false, true)
	lines := slices.Clone(pick(t, "above", nil, []string{"Daily figures, from 1980", ""}, []string{"sep=" + delimiter}))
	for i, row := range rows {
		switch {
		case extra == "index" && i >= len(headers):
			row = slices.Concat([]string{fmt.Sprint(i - len(headers))}, row)
		case extra != "":
			row = slices.Concat([]string{""}, row)
		}
		var cells []string
		for _, cell := range row {
			if quoteAll || strings.Contains(cell, delimiter) || cell == "" && delimiter == " " {
				cell = `"` + cell + `"`
			}
			cells = append(cells, cell)
		}
		if lines = append(lines, strings.Join(cells, delimiter)); rng.IntN(50) == 0 {
			lines = append(lines, "")
		}
	}
	lines = append(lines, pick(t, "below", nil, []string{""}, []string{"", "Source: a bank, 2024"})...)
	text := strings.Join(lines, pick(t, "line end", "\n", "\r\n", "\r"))
	encodings := []encoding.Encoding{unicode.UTF8, unicode.UTF8BOM, charmap.Windows1252,
		unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)}
	content, err := encodings[rapid.IntRange(0, 4).Draw(t, "encoding")].NewEncoder().String(text)
	if err != nil { // a code page lacks the minus sign
		content = text
	}
	switch pick(t, "packing", "", "", "", "gzip", "zip") {
	case "gzip":
		content = string(gzipped(content))
	case "zip":
		content = string(zipped(content))
	}
	s, err := Read("f.csv", []byte(content), Options{Zeros: KeepZeros})
	if err != nil {
		t.Fatalf("%v in %q", err, text)
	}
	if !slices.Equal(s.Dates, dates) || !slices.EqualFunc(s.Columns[0].Values, want, nearlyEqual) {
		t.Fatalf("misread as %s: %q", s.Describe(), text)
	}
}

func TestFirstOfEachMonth(t *testing.T) {
	for _, layout := range []string{"02/01/2006", "01/02/2006", "02/01/06", "200601"} {
		content := "date,return\n"
		for i := range 36 {
			content += time.Date(2001, time.Month(1+i), 1, 0, 0, 0, 0, time.UTC).Format(layout) + ",1\n"
		}
		if s := mustRead(t, content, Options{}); s.Dates[1] != "2001-02" || s.Dates[35] != "2003-12" {
			t.Errorf("%s: %s", layout, s.Describe())
		}
	}
}

func TestWorkbook(t *testing.T) {
	for _, from1904 := range []bool{false, true} {
		f := excelize.NewFile()
		must(0, f.SetWorkbookProps(&excelize.WorkbookPropsOptions{Date1904: &from1904}))
		must(0, f.SetSheetRow("Sheet1", "A1", &[]any{"Version", 2}))
		rounded := must(f.NewStyle(&excelize.Style{NumFmt: 1}))
		fill := func(sheet string) string {
			must(f.NewSheet(sheet))
			must(0, f.SetSheetRow(sheet, "B3", &[]any{"Date", "a", "b", "c"}))
			for i := range 14 {
				row := []any{time.Date(2024, 1, 1+i, 0, 0, 0, 0, time.UTC), 100.25 + float64(i), 50.125 - float64(i), 7}
				if i == 4 || i == 5 {
					row = []any{row[0], "NA", "#N/A", "NA"}
				}
				must(0, f.SetSheetRow(sheet, fmt.Sprint("B", 4+i), &row))
			}
			must(0, f.SetCellStyle(sheet, "C4", "D17", rounded))
			return must(f.WriteToBuffer()).String()
		}
		s := mustRead(t, fill("Prices"), Options{Columns: []string{"a", "b"}})
		if s.Resolved().Sheet != "Prices" || s.Dropped.MissingPrices != 2 || s.Dates[3] != "2024-01-07" {
			t.Errorf("1904 %v: %s", from1904, s.Describe())
		}
		checkValues(t, []float64{s.Columns[0].Values[3], s.Columns[1].Values[3]}, []float64{logReturn(103.25, 106.25), logReturn(47.125, 44.125)})

		two := fill("More")
		mustRead(t, two, Options{Sheet: "more", Columns: []string{"a"}})
		for sheet, want := range map[string]string{"": `"Prices", "More" with data.sheet`, "Price": `did you mean "Prices"`} {
			_, err := Read("f.xlsx", []byte(two), Options{Sheet: sheet})
			testenv.WantError(t, err, want)
		}
	}
}

func TestArchivesRefused(t *testing.T) {
	whole := gzipped("close\n1\n2\n3\n")
	for want, content := range map[string][]byte{
		"holds 2 files":    zipped("1\n2\n", "3\n4\n"),
		"cut short":        whole[:len(whole)-5],
		"limit of 256 MiB": bytes.Repeat(gzipped(strings.Repeat("1", 1<<20)), 257),
	} {
		_, err := Read("f", content, Options{})
		testenv.WantError(t, err, want)
	}
}
