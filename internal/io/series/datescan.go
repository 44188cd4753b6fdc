package series

import (
	"strings"
	"sync"
	"unicode"
	"unicode/utf8"
)

// A writtenDate is the parts of a date in the order of the cell, before any is
// taken for the day or the year.
type writtenDate struct {
	fields [3]dateField
	count  int

	hasClock      bool
	clock, offset int64
}

type dateField struct {
	value  int
	digits int // 0 for a month given by its name, or by its quarter
}

// Months are in English, German, French, Spanish, Italian, Portuguese, Dutch,
// the Nordic languages, Polish, Turkish and Russian, as fold writes them.
var monthNames = [12]string{
	"january januar janner jaen janvier enero gennaio janeiro januari styczen stycznia ocak январь января",
	"february februar fevrier febrero febbraio fevereiro februari luty lutego subat февраль февраля",
	"march marz maerz mrz mars marzo marco maart mrt marts marzec marca mart март марта",
	"april avril abril aprile kwiecien kwietnia nisan апрель апреля",
	"may mai mayo maggio maio mei maj maja mayis май мая",
	"june juni juin junio giugno junho czerwiec czerwca haziran июнь июня",
	"july juli juillet julio luglio julho lipiec lipca temmuz июль июля",
	"august aout agosto augustus augusti sierpien sierpnia agustos август августа",
	"september septembre septiembre setiembre settembre setembro wrzesien wrzesnia eylul сентябрь сентября",
	"october oktober octobre octubre ottobre outubro pazdziernik pazdziernika ekim октябрь октября",
	"november novembre noviembre novembro listopad listopada kasim ноябрь ноября",
	"december dezember decembre diciembre dicembre dezembro desember grudzien grudnia aralik декабрь декабря", //nolint:misspell // French
}

// months maps each name, and each start of three letters or more, to its month.
// A start that two months share ("jui") maps to 0.
var months = sync.OnceValue(func() map[string]int {
	all := map[string]int{}
	for i, names := range monthNames {
		for name := range strings.FieldsSeq(names) {
			letters := []rune(name)
			for n := 3; n <= len(letters); n++ {
				start := string(letters[:n])
				if month, seen := all[start]; !seen {
					all[start] = i + 1
				} else if month != i+1 {
					all[start] = 0
				}
			}
		}
	}
	return all
})

// fillers are the words that add nothing to a date.
var fillers = wordSet(`t st nd rd th er o º de del of at um uhr h m r г 年 月 日 년 월 일 et ct mt pt
	monday tuesday wednesday thursday friday saturday sunday mon tue tues wed thu thur thurs fri sat sun
	montag dienstag mittwoch donnerstag freitag samstag sonntag mo di mi do fr sa so
	lundi mardi mercredi jeudi vendredi samedi dimanche lun mer jeu ven sam dim
	lunes martes miercoles jueves viernes sabado domingo mie jue vie sab dom
	lunedi martedi mercoledi giovedi venerdi sabato domenica gio
	maandag dinsdag woensdag donderdag vrijdag zaterdag zondag ma wo vr za zo
	segunda terca quarta quinta sexta feira seg ter qua qui sex`)

// zoneHours holds offsets from UTC. They matter only where a file changes from
// one to another, so a name that several zones share does no harm.
var zoneHours = map[string]int64{
	"z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "bst": 1, "cet": 1, "cest": 2, "mez": 1, "mesz": 2, "eet": 2, "eest": 3, "msk": 3,
	"est": -5, "edt": -4, "cst": -6, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7,
	"hkt": 8, "sgt": 8, "jst": 9, "kst": 9, "aest": 10, "aedt": 11, "nzst": 12, "nzdt": 13, "ist": 0,
}

type dateScanner struct {
	writtenDate
	rest     string
	meridiem bool
}

// scanDate cuts a cell into at most three fields, a time of day and a zone. It
// fails on anything else, so that no part of a cell is passed over.
func scanDate(cell string) (writtenDate, bool) {
	const longest = 80
	s := dateScanner{rest: cell}
	for ok := len(cell) <= longest; ok; {
		if s.rest == "" {
			return s.writtenDate, s.count > 0 || s.hasClock
		}
		switch c := s.rest[0]; {
		case c-'0' < 10:
			ok = s.number()
		case s.hasClock && s.count > 0 && (c == '+' || c == '-'):
			ok = s.zone()
		case c == '-' || c == '/' || c == '.':
			ok = len(s.rest) < len(cell) // a leading one makes a number
			s.rest = s.rest[1:]
		case c == ' ' || c == ',' || c == '\'' || c == '_':
			s.rest = s.rest[1:]
		default:
			ok = s.word()
		}
	}
	return writtenDate{}, false
}

// digits reads a whole number. One of more than 18 digits is of no use.
func (s *dateScanner) digits() (value, n int) {
	for n < len(s.rest) && s.rest[n]-'0' < 10 {
		value = 10*value + int(s.rest[n]-'0')
		n++
	}
	s.rest = s.rest[n:]
	return value, n
}

// skip steps over one of the marks, if a digit follows it.
func (s *dateScanner) skip(marks string) bool {
	if len(s.rest) < 2 || s.rest[1]-'0' >= 10 || strings.IndexByte(marks, s.rest[0]) < 0 {
		return false
	}
	s.rest = s.rest[1:]
	return true
}

func (s *dateScanner) add(f dateField) bool {
	if s.count == len(s.fields) {
		return false
	}
	s.fields[s.count] = f
	s.count++
	return true
}

func (s *dateScanner) number() bool {
	value, n := s.digits()
	complete := s.count == 3 || s.count == 1 && s.fields[0].digits == 8
	switch {
	case n <= 2 && (s.skip(":") || complete && s.skip("h.")):
		minutes, m := s.digits()
		seconds, k := 0, 2
		if s.skip(":.") {
			seconds, k = s.digits()
		}
		return m <= 2 && k <= 2 && s.setClock(value, minutes, seconds)
	case complete && n == 4:
		return s.setClock(value/100, value%100, 0)
	case complete && n == 6:
		return s.setClock(value/10000, value/100%100, value%100)
	case complete && n <= 2 && strings.HasSuffix(strings.ToLower(s.rest), "m"): // 4 PM
		return s.setClock(value, 0, 0)
	case s.count == 0 && (n == 10 || n == 12 || n == 14): // YYYYMMDDhhmmss
		for ; n < 14; n += 2 {
			value *= 100
		}
		const earliest = 1900_00_00_000000 // below which it is a Unix time
		return value >= earliest && s.add(dateField{value / 1e6, 8}) && s.setClock(value/10000%100, value/100%100, value%100)
	}
	return n <= 8 && s.add(dateField{value, n})
}

// setClock also reads the fraction of a second that may follow.
func (s *dateScanner) setClock(hours, minutes, seconds int) bool {
	if s.hasClock || minutes > 59 || seconds > 59 || hours > 24 || hours == 24 && minutes+seconds > 0 {
		return false
	}
	s.hasClock, s.clock = true, int64(60*hours+minutes)*minute+int64(seconds)*second
	if s.skip(".,") {
		for unit := second / 10; s.rest != "" && s.rest[0]-'0' < 10; unit /= 10 {
			s.clock += unit * int64(s.rest[0]-'0')
			s.rest = s.rest[1:]
		}
	}
	return true
}

func (s *dateScanner) zone() bool {
	sign := int64(1)
	if s.rest[0] == '-' {
		sign = -1
	}
	s.rest = s.rest[1:]
	hours, n := s.digits()
	minutes := 0
	if n == 4 {
		hours, minutes = hours/100, hours%100
	} else if s.skip(":") {
		minutes, _ = s.digits()
	}
	s.offset = sign * int64(60*hours+minutes) * minute
	return n > 0 && n <= 4 && hours <= 14 && minutes >= 0 && minutes < 60
}

func (s *dateScanner) word() bool {
	end := strings.IndexFunc(s.rest, func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsMark(r) })
	if end < 0 {
		end = len(s.rest)
	} else if end == 0 {
		r, size := utf8.DecodeRuneInString(s.rest)
		s.rest = s.rest[size:]
		return unicode.IsSpace(r) || unicode.Is(unicode.Pd, r) || r == '−'
	}
	word := fold(s.rest[:end])
	s.rest = s.rest[end:]
	if (word == "a" || word == "p") && strings.HasPrefix(strings.ToLower(s.rest), ".m") {
		word, s.rest = word+"m", s.rest[2:]
	}
	hours, isZone := zoneHours[word]
	switch month := months()[word]; {
	case word == "am" || word == "pm":
		return s.setMeridiem(word == "pm")
	case isZone:
		s.offset = hours * 60 * minute
		return s.count > 0
	case s.hasClock && s.count == 3 && strings.HasPrefix(s.rest, "/"): // America/New_York
		ok := !hasDigit(s.rest)
		s.rest = ""
		return ok
	case word == "q":
		quarter, n := s.digits()
		return n == 1 && quarter >= 1 && quarter <= 4 && s.count <= 1 && s.add(dateField{value: 3*quarter - 2})
	case month > 0:
		if s.count > 0 && s.fields[0] == (dateField{value: 3}) { // "mar." was Tuesday
			s.fields, s.count = [3]dateField{s.fields[1], s.fields[2]}, s.count-1
		}
		return s.add(dateField{value: month})
	}
	return fillers[word]
}

func (s *dateScanner) setMeridiem(afternoon bool) bool {
	const noon = day / 2
	if !s.hasClock || s.meridiem || s.clock >= noon+60*minute {
		return false
	}
	s.meridiem, s.clock = true, s.clock%noon
	if afternoon {
		s.clock += noon
	}
	return true
}
