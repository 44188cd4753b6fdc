package align

import (
	"math"
	"testing"
)

func TestTable(t *testing.T) {
	got := Table("lrl", [][]string{{"name", "x", "note"}, {"σ", "10.5"}})
	if want := "name     x  note\nσ     10.5\n"; got != want {
		t.Errorf("got\n%swant\n%s", got, want)
	}
}

func TestNumbers(t *testing.T) {
	for _, c := range []struct {
		x                    float64
		decimal, significant string
	}{
		{0, "0.0000", "0.00"},
		{-0.96812, "-0.9681", "-0.968"},
		{0.00123, "0.0012", "0.00123"},
		{1.234e-8, "1.23e-08", "1.23e-08"},
		{15.27, "15.2700", "15.3"},
		{1234.6, "1234.6000", "1235"},
		{3e12, "3.00e+12", "3.00e+12"},
		{math.Inf(1), "+Inf", "+Inf"},
		{math.NaN(), "-", "-"},
	} {
		if d, s := Decimal(c.x, 4), Significant(c.x); d != c.decimal || s != c.significant {
			t.Errorf("%v gives %s and %s, want %s and %s", c.x, d, s, c.decimal, c.significant)
		}
	}
}

func TestWords(t *testing.T) {
	for _, c := range [][2]string{
		{Fixed(1e-5, 2), "0.00"}, {PValue(0.0042), "0.004"}, {PValue(1e-4), "<0.001"}, {PValue(math.NaN()), "-"},
		{Count(1, "draw"), "1 draw"}, {Count(0, "draw"), "0 draws"},
	} {
		if c[0] != c[1] {
			t.Errorf("got %q, want %q", c[0], c[1])
		}
	}
}
