package table

import (
	"encoding/csv"
	"errors"
	"flag"
	"fmt"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/svfit/svfit/internal/testkit/testenv"
)

// kind knows only whole numbers and decimal commas.
func kind(cell string) Kind {
	switch {
	case cell == "":
		return Missing
	case strings.Trim(cell, "0123456789,") == "":
		return Number
	}
	return Text
}

// read runs the steps for text.
func read(content string) (*Table, error) {
	inner, _, err := Unpack([]byte(content))
	if err != nil {
		return nil, err
	}
	text, _, err := Decode(inner, "")
	if err != nil {
		return nil, err
	}
	d := DetectDelimiter(text, false)
	rows, err := Split(text, d)
	if err != nil {
		return nil, err
	}
	return Locate(rows, d, kind)
}

func TestForms(t *testing.T) {
	const plain = `["a" "b"] 2["1" "2"] 3["3" "4"]`
	for _, c := range []struct{ name, content, want string }{
		{"comma", "a,b\n1,2\n3,4\n", plain},
		{"BOM, CRLF, no last line end", "\ufeffa,b\r\n1,2\r\n3,4", plain},
		{"CR", "a,b\r1,2\r3,4\r", plain},
		{"doubled CR", "a,b\r\r\n1,2\r\r\n3,4\r\r\n", plain},
		{"tab", "a\tb\n1\t2\n3\t4\n", plain},
		{"bar", "a|b\n1|2\n3|4\n", plain},
		{"aligned", "  a   b\n  1 \t2 \n 3   4\n", plain},
		{"padded and quoted", "a, \"b\" \n\"1\", 2\n3 ,4\n", plain},
		{"delimiter ends the rows", "a,b\n1,2,\n3,4,\n", plain},
		{"delimiter ends the header", "a,b,\n1,2\n", `["a" "b" ""] 2["1" "2" ""]`},
		{"semicolon before comma", "a;b\n1,5;2,5\n", `["a" "b"] 2["1,5" "2,5"]`},
		{"one column with commas", "Adj Close\n1,5\n2,5\n", `["Adj Close"] 2["1,5"] 3["2,5"]`},
		{"blank lines", "\na,b\n\n1,2\n,\n3,4\n\n,\n", `["a" "b"] 4["1" "2"] 5["" ""] 6["3" "4"]`},
		{"blank line in one column", "a\n1\n\n2\n\n", `["a"] 2["1"] 3[""] 4["2"]`},
		{"double spaced", "a\n\n1\n\n2\n\n3\n\n4\n\n5\n", `["a"] 3["1"] 5["2"] 7["3"] 9["4"] 11["5"]`},
		{"line end in a cell", "\"a\n\"\"x\"\"\",b\n1,2\n3,4", `["a\n\"x\"" "b"] 3["1" "2"] 4["3" "4"]`},
	} {
		table, err := read(c.content)
		if err != nil {
			t.Errorf("%s: %v", c.name, err)
			continue
		}
		got := fmt.Sprintf("%q", table.Names)
		for _, row := range table.Rows {
			got += fmt.Sprintf(" %d%q", row.Line, row.Cells)
		}
		if got != c.want {
			t.Errorf("%s: got %s, want %s", c.name, got, c.want)
		}
	}
}

func TestFaults(t *testing.T) {
	for content, want := range map[string]string{
		"\n \n":                            "the file is empty",
		"a,b\n":                            "line 1: there is a header but no rows",
		"\xff\xfea\x00b":                   "cut short",
		"a,b\n1,2\x00\n":                   "NUL",
		"PK\x03\x04":                       "damaged",
		"\x1f\x8b\x08":                     "damaged",
		"\ufeffa,b\n1,2\n\xe9,3\n":         "line 3: the text is not UTF-8",
		"a,b\n1,2\n3\n4,5\n":               "line 3: this row has 1 cell but line 1 has 2",
		"a,b\n1,2\n3,4,5\n":                "line 3: this row has 3 cells",
		"a,b\n1,\"2\n3,4\n":                "line 2: a quote opens",
		strings.Repeat("1,", maxColumns+1): "limit of 16384 columns",
		strings.Repeat("1", maxLine+1):     "limit of 1048576 bytes",
		strings.Repeat("\n", maxRows+1):    "limit of 5000000 rows",
	} {
		_, err := read(content)
		if _, ok := errors.AsType[*Error](err); !ok || !strings.Contains(err.Error(), want) {
			t.Errorf("%.80q: got %v, want %q", content, err, want)
		}
	}
}

func TestSplitUndoesEncodingCSV(t *testing.T) {
	testenv.Check(t, flag.Set("rapid.seed", "1"))
	cell := rapid.Map(rapid.StringOf(rapid.RuneFrom([]rune("a1é,;\t \"\n"))), strings.TrimSpace)
	rapid.Check(t, func(t *rapid.T) {
		records := rapid.SliceOf(rapid.SliceOfN(cell, 1, 4)).Draw(t, "records")
		var text strings.Builder
		w := csv.NewWriter(&text)
		w.Comma = rapid.SampledFrom([]rune(",;\t")).Draw(t, "delimiter")
		if err := w.WriteAll(records); err != nil {
			t.Fatal(err)
		}
		rows, err := Split(text.String(), Delimiter(w.Comma))
		if err != nil {
			t.Fatal(err)
		}
		var cells [][]string
		for _, row := range rows {
			cells = append(cells, row.Cells)
		}
		if got, want := fmt.Sprintf("%q", cells), fmt.Sprintf("%q", records); got != want {
			t.Fatalf("got %s, want %s", got, want)
		}
	})
}
