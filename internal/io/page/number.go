package page

import (
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/svfit/svfit/internal/num/numeric"
)

const (
	dash  = "–"
	minus = "−"
)

// Number formats x to four significant digits, keeping every digit before the point.
// Here and in the other formatters, NaN is a dash and thousands are grouped.
func Number(x float64) string { return Significant(x, 4) }

// Significant formats x to the given number of significant digits, with an exponent if
// it is very small or very large.
func Significant(x float64, digits int) string {
	if x == 0 || !numeric.Finite(x) {
		return Fixed(x, 0)
	}
	// The exponent is read after rounding, so that 0.99996 becomes 1.000.
	mantissa, power, _ := strings.Cut(strconv.FormatFloat(x, 'e', max(digits, 1)-1, 64), "e")
	exponent, _ := strconv.Atoi(power)
	if exponent < -5 || exponent > 11 {
		return strings.ReplaceAll(mantissa+"e"+strconv.Itoa(exponent), "-", minus)
	}
	return Fixed(x, digits-1-exponent)
}

// Fixed formats x with the given number of decimals.
func Fixed(x float64, decimals int) string {
	switch {
	case math.IsNaN(x):
		return dash
	case math.IsInf(x, 1):
		return "∞"
	case math.IsInf(x, -1):
		return minus + "∞"
	case math.Abs(x) >= 1e15:
		return Number(x)
	}
	s := strconv.FormatFloat(math.Abs(x), 'f', max(decimals, 0), 64)
	whole, _, _ := strings.Cut(s, ".")
	for i := len(whole) - 3; i > 0; i -= 3 {
		s = s[:i] + "," + s[i:]
	}
	if x < 0 && strings.ContainsAny(s, "123456789") {
		return minus + s
	}
	return s
}

// Count formats a whole number.
func Count(n int) string { return Fixed(float64(n), 0) }

// Percent formats a share as a percentage: 0.0123 with one decimal is "1.2%".
func Percent(share float64, decimals int) string {
	if math.IsNaN(share) {
		return dash
	}
	return Fixed(100*share, decimals) + "%"
}

// PValue formats a p-value to three decimals, or as "<0.001".
func PValue(p float64) string {
	if p < 0.001 {
		return "<0.001"
	}
	return Fixed(p, 3)
}

var longNumber = regexp.MustCompile(`\d+\.\d{5,}(e[-+]?\d+)?`)

// Prior rounds the arguments of a prior that came from the data to four significant digits.
func Prior(text string) string {
	return longNumber.ReplaceAllStringFunc(text, func(number string) string {
		x, _ := strconv.ParseFloat(number, 64) // the pattern is a number's
		return strconv.FormatFloat(x, 'g', 4, 64)
	})
}
