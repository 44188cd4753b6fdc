package table

import (
	"slices"
	"strings"

	"github.com/svfit/svfit/internal/text/lists"
)

// A Kind is what a cell seems to be, taken alone.
type Kind int

// The kinds of cell. Those from Text on are words.
const (
	Missing   Kind = iota // empty, or a mark for no value
	Number                // in any style
	Date                  // or a time of day
	Text                  // anything else
	DateName              // a usual name for a column of dates
	ValueName             // a usual name for a column of numbers
	Summary               // a word such as "Total"
)

// A profile is what the records of a file look like, by a vote among its rows.
type profile struct {
	kind    func(cell string) Kind
	key     int   // the column of a record's first date, or else of its first number
	dated   bool  // which of those
	numeric []int // the columns of numbers
}

// sample returns at most some hundred rows, evenly spread. An odd stride does
// not fall in step with double spacing.
func sample(rows []Row) []Row {
	var some []Row
	for i := 0; i < len(rows); i += len(rows)/100 | 1 {
		some = append(some, rows[i])
	}
	return some
}

// newProfile returns false if no row holds a value.
func newProfile(rows []Row, kind func(string) Kind) (profile, bool) {
	type key struct {
		column int
		dated  bool
	}
	votes, voters := map[key]int{}, map[key][][]Kind{}
	var best key
	for _, row := range sample(slices.DeleteFunc(slices.Clone(rows), Row.Blank)) {
		kinds := lists.Of(row.Cells, kind)
		date, number := slices.Index(kinds, Date), slices.Index(kinds, Number)
		// "Decimals, 4" and "Updated, 2024-01-02" are likelier notes than records.
		k, weight := key{max(date, number), date >= 0}, 1
		switch {
		case k.column < 0:
			continue
		case date >= 0 && number >= 0:
			k.column, weight = date, 8
		case k.column == 0:
			weight = 4
		}
		votes[k], voters[k] = votes[k]+weight, append(voters[k], kinds)
		if votes[k] > votes[best] {
			best = k
		}
	}
	var lead []int // of numbers over words, in each column
	for _, kinds := range voters[best] {
		lead = append(lead, make([]int, max(0, len(kinds)-len(lead)))...)
		for i, k := range kinds {
			if k == Number {
				lead[i] += 2
			} else if k != Missing {
				lead[i]--
			}
		}
	}
	p := profile{kind: kind, key: best.column, dated: best.dated}
	for column, n := range lead {
		if n > 0 {
			p.numeric = append(p.numeric, column)
		}
	}
	return p, len(votes) > 0
}

// tally counts the numbers and the words that a row has where records have numbers.
func (p profile) tally(row Row) (numbers, words int) {
	for _, column := range p.numeric {
		if k := p.kind(row.cell(column)); k == Number {
			numbers++
		} else if k != Missing {
			words++
		}
	}
	return numbers, words
}

// isRecord reports whether a row is surely data.
func (p profile) isRecord(row Row) bool {
	k := p.kind(row.cell(p.key))
	if p.dated {
		return k == Date
	}
	numbers, words := p.tally(row)
	if numbers == 0 && words == 0 {
		return row.cell(p.key) != "" || !row.Blank() && !slices.ContainsFunc(row.Cells, func(cell string) bool { return p.kind(cell) >= Text })
	}
	return numbers > words && k < Text && !p.isSentence(row)
}

// isSentence knows a note such as "Source: a bank, 2024", which has a number
// where the key would be only because it was split.
func (p profile) isSentence(row Row) bool {
	return p.key > 0 && len(p.numeric) > 0 && row.filled() <= p.numeric[len(p.numeric)-1] &&
		p.kind(row.cell(0)) >= Text && strings.ContainsAny(row.cell(0), " :")
}

// continues is a quick test that a row is one more like the record before it.
func (p profile) continues(row, record Row) bool {
	a, b := row.cell(p.key), record.cell(p.key)
	return len(row.Cells) == len(record.Cells) && a != "" && b != "" && isDigit(a[len(a)-1]) &&
		(isDigit(a[0]) || a[0] == '-') && (len(a) == len(b) || !p.dated)
}

func isDigit(c byte) bool  { return c-'0' < 10 }
func isLetter(c byte) bool { return c|0x20-'a' < 26 }

// startsLikeRecord reports whether a row's key is a date or a number gone wrong,
// and not the start of a sentence such as "1) Provisional".
func (p profile) startsLikeRecord(row Row) bool {
	key := strings.TrimLeft(row.cell(p.key), `-+.$"`)
	if key == "" || !isDigit(key[0]) || p.isSentence(row) {
		return false
	}
	numbers, _ := p.tally(row)
	return numbers > 0 || !strings.Contains(key, " ") || p.dated && row.filled() > p.key+1 && strings.Count(key, " ") < 3
}

// mayBeRecord reports whether a row that touches the body could be a damaged
// record. It then joins the body, to be refused by its line and not lost.
func (p profile) mayBeRecord(row Row) bool {
	if slices.ContainsFunc(row.Cells, func(cell string) bool { k := p.kind(cell); return k == Summary || k == DateName }) {
		return false
	}
	numbers, _ := p.tally(row)
	words := strings.Fields(row.cell(p.key))
	remarked := !p.dated && len(words) <= 3 && slices.ContainsFunc(words, func(word string) bool { // "0.3 est."
		return p.kind(word) == Number && strings.ContainsAny(word, ".,")
	})
	return numbers > 0 || remarked || p.startsLikeRecord(row)
}

// isHeader reports whether a row names half or more of the columns of numbers.
// A title, which is one cell in the first column, does not.
func (p profile) isHeader(row Row) bool {
	named := lists.Count(p.numeric, func(column int) bool { return row.cell(column) != "" })
	first := slices.IndexFunc(row.Cells, func(cell string) bool { return cell != "" })
	if first < 0 || len(p.numeric) == 0 {
		return row.filled() > 1
	}
	if alone := row.filled() == first+1; alone && (p.dated || len(p.numeric) > 1) {
		// Above row names, as R writes them, the names start a column early.
		return first > p.key && named > 0 && len(p.numeric) <= 2 || len(row.Cells) == 1 && len(p.numeric) <= 2 && p.kind(row.Cells[0]) == ValueName
	}
	return 2*named >= len(p.numeric)
}
