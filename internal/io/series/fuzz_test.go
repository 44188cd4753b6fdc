package series

import (
	"errors"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/width"

	"github.com/svfit/svfit/internal/io/table"
)

// FuzzTable holds that every line is accounted for, and that a series which is
// read is finite, in time order, and read again by its resolved options.
func FuzzTable(f *testing.F) {
	for _, seed := range []string{
		"date,close\n2024-01-29,100\n2024-01-30,101.5\n2024-01-31,99\n",
		"t;\"r\"\r\n1;0,5\r\n2;\r\n3;0\r\n4;-1e-3",
		"Title\n\n,a\n192607, 2.9\n192608, -2.6\n\nAnnual\n,a\n1927, 29.4\n\nCopyright\n",
		"sep=;\nPrice;Close\nTicker;A\nDate;\n13.1.24;1.234,5 €\n14.1.24;1.240,0 €\nTotal;2\n",
		"date time x\n2/13/24 10:00 1\n2/13/24 10:01 2\n",
		"\xff\xfe1\x00\n\x002\x00",
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, content string) {
		if text, _, err := table.Decode([]byte(content), ""); err == nil {
			checkNoRowIsLost(t, text)
		}
		s, err := Read("f.csv", []byte(content), Options{Demean: true})
		if err != nil {
			if _, ok := errors.AsType[*Error](err); !ok || strings.ContainsAny(err.Error(), "\n\x1b") {
				t.Fatalf("unsafe error %#v", err)
			}
			return
		}
		if line := s.Describe(); strings.ContainsAny(line, "\n\x1b") {
			t.Errorf("unsafe description %q", line)
		}
		if slices.ContainsFunc(s.Columns[0].Values, func(v float64) bool { return math.IsInf(v, 0) }) {
			t.Error("an infinite value")
		}
		if s.Dates != nil && (len(s.Dates) != s.Len() || !slices.IsSorted(s.Dates) || len(slices.Compact(slices.Clone(s.Dates))) != s.Len()) {
			t.Errorf("dates %q for %d values", s.Dates, s.Len())
		}
		checkResolved(t, content, s)
	})
}

func checkNoRowIsLost(t *testing.T, text string) {
	d := table.DetectDelimiter(text, false)
	rows, err := table.Split(text, d)
	if err != nil {
		return
	}
	found, err := table.Locate(slices.Clone(rows), d, kindOf)
	if err != nil {
		return
	}
	kept := map[int]bool{}
	for _, row := range found.Rows {
		if kept[row.Line] = true; len(row.Cells) != len(found.Names) {
			t.Fatalf("line %d has %d cells for %d names", row.Line, len(row.Cells), len(found.Names))
		}
	}
	headers := min(len(found.Headers), 1)
	for _, row := range rows {
		if row.Blank() || kept[row.Line] || slices.ContainsFunc(found.Skipped, func(s table.Span) bool { return s.First <= row.Line && row.Line <= s.Last }) {
			continue
		}
		if headers--; headers < 0 || row.Line > found.Rows[0].Line {
			t.Fatalf("line %d is lost", row.Line)
		}
	}
}

// FuzzDate holds that any time is read back from each spelling, and that a cell
// which is read shows the year and the day that it is read as.
func FuzzDate(f *testing.F) {
	for i, seed := range []string{"2024-02-29", "31/12/99 11:59 PM", "1er févr. 2024", "20240102T093000Z", "Q3 2024", "45292.5", "1704240000000"} {
		f.Add(seed, uint32(i)*600_000_007)
	}
	f.Fuzz(func(t *testing.T, cell string, seconds uint32) {
		at := time.Unix(int64(seconds)-2e9, 0).UTC()
		for layout, spelling := range map[string]string{
			time.RFC3339: "YYYY-MM-DD", time.RFC1123: "DD/MM/YYYY", time.UnixDate: "MM/DD/YYYY", "1/2/2006 3:04:05 PM": "%m/%d/%Y", "20060102 150405": "YYYYMMDD",
		} {
			if s, ok := must(newDateFormat(spelling)).parse(at.Format(layout)); !ok || s.clock != at.UnixMicro() {
				t.Errorf("%q is read as %v, %v", at.Format(layout), toTime(s.clock), ok)
			}
		}
		for _, spelling := range append([]string{excelFormat, unixFormat}, detectedFormats...) {
			format := must(newDateFormat(spelling))
			s, ok := format.parse(cell)
			if !ok {
				continue
			}
			read := toTime(s.clock)
			if read.Year() < 1000 || read.Year() > 9999 || max(s.offset, -s.offset) > 15*60*minute {
				t.Errorf("%q as %s is %v with offset %d", cell, spelling, read, s.offset)
			}
			if len(format.order) == 3 && !strings.Contains(cell, "24") && // 24:00 is the next day
				(!strings.Contains(cell, read.Format("06")) || !strings.Contains(cell, read.Format("2"))) {
				t.Errorf("%q as %s is %v", cell, spelling, read)
			}
		}
	})
}

// FuzzNumber holds that any amount is read back from each style, and that a cell
// which is read is finite, is no missing mark, and keeps its digits.
func FuzzNumber(f *testing.F) {
	for i, seed := range []string{"-1.5e-3", "(1,234.50)", "1.234,5 €", "−0,5 %", "12,34,567.8", "CHF 1'000", "0x10", "－０．５", "1,23,4"} {
		f.Add(seed, int32(i-4)*123_456_789)
	}
	f.Fuzz(func(t *testing.T, cell string, hundredths int32) {
		for _, style := range [][4]string{{".", ",", "$#", "(#)"}, {",", ".", "# €", "−#"}, {",", "\u202f", "#%", "-#"}, {".", "'", "#", "#-"}} {
			text := writeNumber(int(hundredths), style[0], style[1], style[2], style[3])
			if x, _, ok := parseNumber(text, style[0][0]); !ok || x != float64(hundredths)/100 {
				t.Errorf("%q is read as %v, %v", text, x, ok)
			}
		}
		for _, decimal := range []rune{'.', ','} {
			x, unit, ok := parseNumber(cell, byte(decimal))
			if !ok {
				continue
			}
			if math.IsNaN(x) || math.IsInf(x, 0) || isMissing(cell) {
				t.Fatalf("%q is read as %v", cell, x)
			}
			figures := strings.Map(func(r rune) rune {
				if r == decimal {
					return '.'
				} else if r < '0' || r > '9' {
					return -1
				}
				return r
			}, strings.Replace(width.Fold.String(cell), unit, "", 1))
			if want, err := strconv.ParseFloat(figures, 64); !strings.ContainsAny(cell, "eEｅＥ") && (err != nil || want != math.Abs(x)) {
				t.Errorf("%q is read as %v", cell, x)
			}
		}
	})
}
