package series

import (
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

// A role is what a column's name says that it holds. The default column is the
// one with the lowest.
type role int

const (
	adjustedCloseRole role = iota
	closeRole
	priceRole
	returnRole
	unknownRole
)

func (r role) isPrice() bool { return r <= priceRole }

// words cuts a name into lower-case words: "AdjClose", "adj_close" and
// "<ADJ CLOSE>" give the same two.
func words(name string) []string {
	var spaced strings.Builder
	previous := ' '
	for _, r := range name {
		if unicode.IsLower(previous) && unicode.IsUpper(r) {
			spaced.WriteByte(' ')
		}
		spaced.WriteRune(r)
		previous = r
	}
	return strings.FieldsFunc(fold(spaced.String()), func(r rune) bool { return !unicode.IsLetter(r) })
}

func hasAny(words []string, wanted ...string) bool {
	return slices.ContainsFunc(words, func(word string) bool { return slices.Contains(wanted, word) })
}

func wordSet(list string) map[string]bool {
	set := map[string]bool{}
	for word := range strings.FieldsSeq(list) {
		set[word] = true
	}
	return set
}

func isASCII(text string) bool {
	return !strings.ContainsFunc(text, func(r rune) bool { return r >= utf8.RuneSelf })
}

// fold writes text in lower case, with no accents on Latin letters.
func fold(text string) string {
	if text = strings.ToLower(text); isASCII(text) {
		return text
	}
	latin := false
	return norm.NFC.String(strings.Map(func(r rune) rune {
		if !unicode.IsMark(r) {
			latin = r < utf8.RuneSelf
		} else if latin {
			return -1
		}
		if r == 'ı' {
			return 'i'
		}
		return r
	}, norm.NFD.String(text)))
}

// looseName is the same for "Adj Close", "adj_close" and "<ADJCLOSE>".
func looseName(name string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsSpace(r) || strings.ContainsRune("<>_", r) {
			return -1
		}
		return r
	}, fold(name))
}

// The words of names, as fold writes them. "Data" is a date in several
// languages but not in English, so such a column is known by its cells.
var (
	dayWords    = wordSet("date dates datum fecha dato tarih дата 日付 日期 날짜")
	clockWords  = wordSet("time hour zeit uhrzeit heure hora ora tijd czas время")
	periodWords = wordSet("datetime timestamp unix epoch day week month quarter year period yyyymmdd yyyymm jahr monat tag annee mois jour ano mes dia anno mese giorno")
	// dateQualifiers may stand beside those.
	dateQualifiers = wordSet("observation trade trading utc gmt local stamp as of ms")
	closeWords     = wordSet("close closing schluss schlusskurs cloture cierre chiusura fechamento slotkoers slutkurs kapanis закрытие 終値 收盘 收盘价")
	priceWords     = wordSet("price prices last kurs preis zuletzt letzter cours prix dernier precio ultimo prezzo preco koers цена")
	returnWords    = wordSet("return returns ret rets logret logreturn logreturns rendite rendement rendimiento rendimento retorno доходность")
	barWords       = wordSet("open high low volume value adj")
	summaryWords   = wordSet("total totals sum subtotal mean average avg median min max minimum maximum count sd std stdev " +
		"summe gesamt mittelwert durchschnitt somme moyenne suma promedio media totale totaal")
)

func hasOneOf(words []string, set map[string]bool) bool {
	return slices.ContainsFunc(words, func(word string) bool { return set[word] })
}

func isDateWord(word string) bool { return dayWords[word] || clockWords[word] || periodWords[word] }

func isDateName(name string) bool { return slices.ContainsFunc(words(name), isDateWord) }

// isPlainDateName reports whether a name says nothing but that: "Trade Date"
// does, and "Day High" and "1 Year" do not.
func isPlainDateName(name string) bool {
	return isDateName(name) && !hasDigit(name) &&
		!slices.ContainsFunc(words(name), func(word string) bool { return !isDateWord(word) && !dateQualifiers[word] })
}

func isClockName(name string) bool { return isPlainDateName(name) && hasOneOf(words(name), clockWords) }

func isValueName(name string) bool {
	w := words(name)
	return len(w) > 0 && !slices.ContainsFunc(w, func(word string) bool { return !barWords[word] && roleOf(word) == unknownRole })
}

func isSummaryName(name string) bool {
	w := words(name)
	return len(w) > 0 && len(w) <= 2 && hasOneOf(w, summaryWords)
}

func roleOf(name string) role {
	w := words(name)
	closing := hasOneOf(w, closeWords)
	switch {
	case hasOneOf(w, returnWords),
		closing && hasAny(w, "to"): // open_to_close
		return returnRole
	case hasAny(w, "change", "chg", "diff", "pct", "log", "ln", "time", "date", "volume", "size"), strings.Contains(name, "%"):
		return unknownRole // made from a price, or about one
	case hasAny(w, "adjclose"), hasAny(w, "adj", "adjusted", "ajuste", "ajustado", "bereinigter") && (closing || w[len(w)-1] == "adjusted"):
		return adjustedCloseRole
	case closing:
		return closeRole
	case hasOneOf(w, priceWords):
		return priceRole
	}
	return unknownRole
}

// isPlainName reports whether a name says nothing but its role: "Close" does,
// and "Prev Close" does not.
func isPlainName(name string) bool {
	return !slices.ContainsFunc(words(name), func(word string) bool {
		return roleOf(word) == unknownRole && word != "adj"
	})
}
