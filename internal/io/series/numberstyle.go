package series

import (
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/width"
)

// parsePlainNumber reads a plain decimal number. It refuses what else ParseFloat
// takes: hexadecimal, underscores, infinities and NaN.
func parsePlainNumber(cell string, decimal byte) (float64, bool) {
	for i := range len(cell) {
		if c := cell[i]; (c < '0' || c > '9') && c != decimal && c != '-' && c != '+' && c != 'e' && c != 'E' {
			return 0, false
		}
	}
	if decimal == ',' {
		cell = strings.Replace(cell, ",", ".", 1)
	}
	x, err := strconv.ParseFloat(cell, 64)
	return x, err == nil
}

// currencies are those that are written in letters.
var currencies = wordSet(`USD EUR GBP JPY CHF CAD AUD NZD CNY RMB HKD SGD INR KRW SEK NOK DKK PLN CZK HUF RON RUB TRY BRL MXN ZAR
	zł kr kr. Kr Kč Ft Fr. lei TL R Rs Rs. руб руб. 円 元 US$ R$ C$ CA$ A$ AU$ NZ$ HK$ S$ MX$ NT$`)

// parseNumber reads a number as people write it: with marks between thousands,
// a currency or percent sign, which it returns as the unit, and a minus of any
// kind or brackets. 1.5% is 1.5.
func parseNumber(cell string, decimal byte) (x float64, unit string, ok bool) {
	if x, ok := parsePlainNumber(cell, decimal); ok {
		return x, "", true
	}
	if !isASCII(cell) {
		cell = width.Fold.String(cell) // the wide digits of East Asian keyboards
	}
	first, last := strings.IndexAny(cell, "0123456789"), strings.LastIndexAny(cell, "0123456789")
	if first < 0 {
		return 0, "", false
	}
	if first > 0 && cell[first-1] == decimal && !currencies[strings.TrimLeft(cell[:first], "-(")] {
		first--
	}
	negative, unit, ok := readAffixes(cell[:first], cell[last+1:])
	if !ok {
		return 0, "", false
	}
	figures, ok := ungroup(strings.ReplaceAll(cell[first:last+1], "−", "-"), decimal)
	if !ok {
		return 0, "", false
	}
	if x, ok = parsePlainNumber(figures, decimal); negative {
		x = -x
	}
	return x, unit, ok
}

// readAffixes allows one sign and one unit around the figures.
func readAffixes(before, after string) (negative bool, unit string, ok bool) {
	signs := 0
	if strings.Count(before, "(") == 1 && strings.Count(after, ")") == 1 {
		before, after = strings.Replace(before, "(", "", 1), strings.Replace(after, ")", "", 1)
		negative, signs = true, 1
	}
	for _, affix := range [...]string{before, after} {
		rest := strings.TrimFunc(affix, func(r rune) bool {
			switch r {
			case '-', '−', '–', '‐', '‑', '‒':
				negative, signs = true, signs+1
			case '+':
				signs++
			default:
				return unicode.IsSpace(r) || unicode.Is(unicode.Cf, r)
			}
			return true
		})
		if rest == "" {
			continue
		}
		r, size := utf8.DecodeRuneInString(rest)
		if symbol := size == len(rest) && (r == '%' || unicode.Is(unicode.Sc, r)); unit != "" || !symbol && !currencies[rest] {
			return false, "", false
		}
		unit = rest
	}
	return negative, unit, signs <= 1
}

// ungroup removes the marks between thousands. They must be of one kind and
// part groups of three, or of two and lastly three as in India.
func ungroup(figures string, decimal byte) (string, bool) {
	whole, _, _ := strings.Cut(figures, string(decimal))
	i := strings.IndexAny(whole, ",.' ’\u00a0\u202f\u2009")
	if i < 0 {
		return figures, true
	}
	mark, _ := utf8.DecodeRuneInString(whole[i:])
	groups := strings.Split(whole, string(mark))
	size := 3
	if len(groups) > 2 && len(groups[1]) == 2 && mark == ',' {
		size = 2
	}
	for j, group := range groups {
		switch {
		case !isDigits(group),
			j == 0 && (len(group) > size || group[0] == '0'),
			j == len(groups)-1 && len(group) != 3,
			j > 0 && j < len(groups)-1 && len(group) != size:
			return "", false
		}
	}
	return strings.Join(groups, "") + figures[len(whole):], true
}
