package series

import (
	"fmt"
	"strings"
	"testing"

	"github.com/svfit/svfit/internal/testkit/testenv"
)

func TestSeparate(t *testing.T) {
	for _, c := range []struct {
		header, cells string
		all           bool
		want          string
	}{
		{"Open,High,Close,Volume", "1.5,2.5,2.1,700", false, ""},
		{"Open,High,Close,Volume", "1.5,2.5,2.1,700", true, "Open High Close Volume"},
		{"GS", "1.5", false, ""},
		{"GS,IBM,sector", "1.5,2.5,banks", false, "GS IBM"},
		{"USD,CYP,", "1.5,N/A,", false, "USD CYP"},
		{"A.Open,A.Close,B.Close,B.Volume,VIX", "1.5,2.5,2.1,700,3.5", false, "A.Close B.Close VIX"},
		{"7203,7203,x", "1.5,2.5,3.5", false, "2 3 x"},
	} {
		text := "date," + c.header + "\n"
		for day := range 20 {
			text += fmt.Sprintf("2024-01-%02d,%s\n", day+1, c.cells)
		}
		f := testenv.Must(Open("f", []byte(text), Options{}))(t)
		var got []string
		columns, _ := f.Separate(c.all)
		for _, column := range columns {
			got = append(got, column.Reference)
		}
		if strings.Join(got, " ") != c.want {
			t.Errorf("%s gives %v, want %q", c.header, got, c.want)
		}
	}
}
