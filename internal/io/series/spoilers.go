package series

import (
	"fmt"
	"math"
	"slices"

	"github.com/svfit/svfit/internal/io/table"
)

// warnOfSpoilers looks for faults in the data that would spoil a fit. The columns
// hold returns, of which the i-th came from row rows[i] of t.
func (s *Set) warnOfSpoilers(t *table.Table, rows []int) {
	place := func(i int) string {
		if s.Dates != nil {
			return s.Dates[i]
		}
		return fmt.Sprintf("line %d", t.Rows[rows[i]].Line)
	}
	for _, c := range s.Columns {
		if c.Kind == Prices {
			s.warnOfPlaces(priceJumps(c.Values, place), "suspect_jump", "the price in "+c.label+" moves ",
				": check the prices there, and use the adjusted close if the file has one")
		} else {
			s.warnOfPlaces(missingCodes(c.Values, place), "missing_code", c.label+" has what looks like a code for a missing value, and it is read as a number (",
				"): empty those cells, or leave them out with data.from and data.to")
		}
		if c.Kind == Returns {
			s.warnOfPlaces(returnJumps(c.Values, place), "suspect_jump", fmt.Sprintf("%s has a return more than %d times the spread of those around it (", c.label, far),
				"), like a misplaced decimal point or an unadjusted split: check it, and correct it or empty the cell")
		}
		if c.Kind != Raw && c.HoldsReturns() {
			s.warnOfPlaces(staleRuns(c.Values, place), "stale_prices", c.label+" does not move for ",
				`, as if the price were stale: empty those cells, set data.zeros = "missing", or leave them out with data.from and data.to`)
		}
	}
}

// warnOfPlaces lists the first few places, if there are any, between two parts of a sentence.
func (s *Set) warnOfPlaces(found []string, code, before, after string) {
	if len(found) > 0 {
		s.Warnings.Add(code, "%s%s%s", before, firstOf(found, 3), after)
	}
}

func isMissingCode(x float64) bool {
	return math.Abs(x) >= 99 && slices.Contains([]float64{99, 99.9, 99.99, 999, 999.9, 999.99, 9999, 9999.99, 99999, 999999}, math.Abs(x))
}

// missingCodes finds values such as -99.99 that lie well outside all the others.
func missingCodes(values []float64, place func(int) string) (found []string) {
	if !slices.ContainsFunc(values, isMissingCode) {
		return nil
	}
	least, most := 0.0, 0.0
	for _, x := range values {
		if !isMissingCode(x) && !math.IsNaN(x) {
			least, most = min(least, x), max(most, x)
		}
	}
	for i, x := range values {
		if isMissingCode(x) && (x < 1.2*least || x > 1.2*most) {
			found = append(found, fmt.Sprintf("%v on %s", x, place(i)))
		}
	}
	return found
}

// priceJumps finds moves that the days around them do not explain. A crash
// comes among other large moves and has no round ratio, and so passes.
func priceJumps(returns []float64, place func(int) string) (found []string) {
	const smallest = 37 // 100 log 1.45
	for i := 0; i < len(returns); i++ {
		x := returns[i]
		if !(math.Abs(x) > smallest) {
			continue
		}
		sd := spreadNear(returns, i, smallest)
		undone := i+1 < len(returns) && math.Abs(x+returns[i+1]) < min(4*sd, smallest/2)
		if cause := causeOfJump(math.Abs(x), sd, undone); cause != "" {
			found = append(found, fmt.Sprintf("by a factor of %.3g on %s, like %s", math.Exp(x/100), place(i), cause))
			if undone {
				i++
			}
		}
	}
	return found
}

// October 1987 is some 25 times the mean size of a return, and 10 times the spread near it.
const far = 30

// returnJumps finds returns that are far times the spread of those around them.
func returnJumps(returns []float64, place func(int) string) (found []string) {
	size, n := 0.0, 0.0
	for _, x := range returns {
		if !math.IsNaN(x) && !isMissingCode(x) {
			size, n = size+math.Abs(x), n+1
		}
	}
	for i, x := range returns {
		if x = math.Abs(x); x > 10*size/n && !isMissingCode(x) {
			if sd := spreadNear(returns, i, x); sd > 0 && x > far*sd {
				found = append(found, fmt.Sprintf("%.4g on %s", returns[i], place(i)))
			}
		}
	}
	return found
}

// spreadNear is the root mean square of the returns around the i-th that are
// smaller than limit and not 0, and 0 if there are none.
func spreadNear(returns []float64, i int, limit float64) float64 {
	const window = 20
	sum, n := 0.0, 0.0
	for _, x := range returns[max(0, i-window):min(len(returns), i+window+1)] {
		if x != 0 && math.Abs(x) < limit {
			sum, n = sum+x*x, n+1
		}
	}
	return math.Sqrt(sum / max(n, 1))
}

// causeOfJump names what a jump of 100 log ratio looks like, or returns "".
func causeOfJump(jump, sd float64, undone bool) string {
	ratio := math.Exp(jump / 100)
	near := func(round float64) bool { return math.Abs(jump-100*math.Log(round)) < min(max(3*sd, 2), jump/11) }
	decimal := ratio > 5 && near(math.Pow(10, math.Round(math.Log10(ratio))))
	switch {
	case sd == 0 && !decimal, jump < 10*sd:
		return ""
	case decimal && undone:
		return "a misplaced decimal point"
	case undone:
		return "a wrong price"
	case decimal:
		return "a misplaced decimal point or an unadjusted split"
	case ratio > 3.5, near(2), near(3), jump > 15*sd && (near(1.5) || near(2.5)):
		return "an unadjusted split"
	}
	return ""
}

// staleRuns finds runs of zero returns too long for chance, given how often
// the rest of the series is 0: coarse prices repeat without being stale.
func staleRuns(returns []float64, place func(int) string) (found []string) {
	const shortest, chance = 5, 1e-3
	// A zero after a return that is not 0 shows the chance, free of the runs themselves.
	starts, moves := 1.0, 2.0
	for i := 1; i < len(returns); i++ {
		if returns[i-1] != 0 {
			if moves++; returns[i] == 0 {
				starts++
			}
		}
	}
	for i := 0; i < len(returns); i++ {
		first := i
		for i < len(returns) && returns[i] == 0 {
			i++
		}
		if n := i - first; n >= shortest && n < len(returns) && moves*math.Pow(starts/moves, float64(n)) < chance {
			found = append(found, fmt.Sprintf("%d rows from %s to %s", n, place(first), place(i-1)))
		}
	}
	return found
}

// warnOfGaps finds breaks in the dates of rows that no holiday explains. Markets
// close for up to twelve days: New York in March 1933, Shanghai at the new year.
func (s *Set) warnOfGaps(dates dateColumn, rows []int) {
	const longestHoliday = 14 * day
	if !dates.found() {
		return
	}
	gaps := make([]int64, len(rows)-1)
	for i := range gaps {
		gaps[i] = dates.times[rows[i+1]] - dates.times[rows[i]]
	}
	if len(gaps) == 0 || slices.Max(gaps) <= longestHoliday {
		return
	}
	usual := median(slices.Clone(gaps))
	var found []string
	for i, gap := range gaps {
		if gap > longestHoliday && gap/4 > usual {
			found = append(found, fmt.Sprintf("between %s and %s (%d days)", s.Dates[i], s.Dates[i+1], gap/day))
		}
	}
	s.warnOfPlaces(found, "long_gap", "there are no values ",
		", and the model takes such a gap for one step: check the dates, fill the gap, or choose one side of it with data.from or data.to")
}
