package result

import (
	"math"
	"strconv"

	"github.com/svfit/svfit/framework"
)

// digits is the precision of Monte Carlo output: CmdStan's default, and far finer
// than any run's error.
const digits = 8

// appendInside rounds x to digits, unless that could put it on or past an end of
// support: phi = 1 would be a model that does not exist.
func appendInside(text []byte, x float64, support framework.Support) []byte {
	const unit = 1e-7 // of the last digit, at most, relative to x
	if min(x-support.Lower, support.Upper-x) <= unit*math.Abs(x) {
		return appendNumber(text, x, -1)
	}
	return appendRounded(text, x)
}

// appendNumber spells what is not finite in the way that R and pandas both read.
func appendNumber(text []byte, x float64, precision int) []byte {
	switch {
	case math.IsNaN(x):
		return append(text, "NA"...)
	case math.IsInf(x, 1):
		return append(text, "inf"...)
	case math.IsInf(x, -1):
		return append(text, "-inf"...)
	}
	return strconv.AppendFloat(text, x, 'g', precision, 64)
}

// appendRounded is appendNumber to digits, twice as fast for the sizes that need
// no exponent, as one multiplication gives all their digits. Formatting is most of
// the cost of writing draws. A value within a rounding error of a tie may go
// either way.
func appendRounded(text []byte, x float64) []byte {
	size := math.Abs(x)
	if !(size >= 1e-4 && size < 1e7) {
		return appendNumber(text, x, digits)
	}
	// 1233/4096 is log₁₀ 2, so this is the decimal exponent or one less.
	_, binary := math.Frexp(size)
	decimals := digits - 1 - (binary-1)*1233>>12
	if size*math.Pow10(decimals) >= math.Pow10(digits) {
		decimals--
	}
	n := uint32(math.RoundToEven(size * math.Pow10(decimals)))
	for ; decimals > 0 && n%10 == 0; decimals-- {
		n /= 10
	}
	var buffer [16]byte
	i := len(buffer)
	for place := 0; n > 0 || place <= decimals; place, n = place+1, n/10 {
		if place == decimals && place > 0 {
			i--
			buffer[i] = '.'
		}
		i--
		buffer[i] = byte('0' + n%10)
	}
	if x < 0 {
		text = append(text, '-')
	}
	return append(text, buffer[i:]...)
}
