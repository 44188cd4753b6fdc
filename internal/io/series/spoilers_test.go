package series

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
	"time"
)

func TestSpoilers(t *testing.T) {
	scale := func(from, to int, factor float64) func([]float64) {
		return func(x []float64) {
			for i := from; i < to; i++ {
				x[i] *= factor
			}
		}
	}
	fill := func(from, to int, value float64) func([]float64) {
		return func(x []float64) {
			for i := from; i < to; i++ {
				x[i] = value
			}
		}
	}
	for _, c := range []struct {
		column     string
		spoil      func([]float64)
		code, says string
	}{
		{"close", scale(100, 300, 0.5), "suspect_jump", "2020-04-10, like an unadjusted split"},
		{"close", scale(100, 300, 2.0/3), "suspect_jump", "2020-04-10, like an unadjusted split"},
		{"close", scale(100, 101, 10), "suspect_jump", "2020-04-10, like a misplaced decimal point:"},
		{"close", scale(100, 300, 0.78), "", ""}, // a crash
		{"close", fill(100, 110, 100), "stale_prices", "9 rows from 2020-04-11 to 2020-04-19"},
		{"close", fill(100, 103, 100), "", ""},
		{"close", fill(100, 130, nan), "long_gap", "between 2020-04-09 and 2020-05-10"},
		{"close", fill(100, 110, nan), "", ""}, // a long holiday
		{"return", fill(100, 101, -99.99), "missing_code", "-99.99 on 2020-04-10"},
		{"return", fill(100, 101, 125), "suspect_jump", "125 on 2020-04-10"},
		{"return", fill(100, 101, -22), "", ""},
	} {
		rng, next := rand.New(rand.NewPCG(1, 0)), walk(100, 0.01)
		if c.column == "return" {
			next = noise
		}
		x := make([]float64, 300)
		for i := range x {
			x[i] = next(i, rng.NormFloat64())
		}
		c.spoil(x)
		content := "date," + c.column + "\n"
		for i := range x {
			content += fmt.Sprintf("%s,%v\n", time.Date(2020, 1, 1+i, 0, 0, 0, 0, time.UTC).Format(time.DateOnly), x[i])
		}
		s := mustRead(t, content, Options{Demean: true})
		if codes(s) != c.code || c.code != "" && !strings.Contains(s.Warnings[0].Message, c.says) {
			t.Errorf("got %v, want %s with %q", s.Warnings, c.code, c.says)
		}
	}
}
