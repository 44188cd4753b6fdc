package series

import (
	"math"
	"slices"
	"strconv"

	"github.com/svfit/svfit/internal/io/table"
)

func (s *Set) hasPrices() bool {
	return slices.ContainsFunc(s.Columns, func(c Column) bool { return c.Kind == Prices })
}

// dropMissingPrices refuses a price that has no logarithm, and drops the rows
// that lack a price and have no other value.
func (s *Set) dropMissingPrices(t *table.Table, dates dateColumn, rows []int) ([]int, error) {
	if !s.hasPrices() {
		return rows, nil
	}
	for _, c := range s.Columns {
		i := slices.IndexFunc(c.Values, func(price float64) bool { return price <= 0 })
		if c.Kind != Prices || i < 0 {
			continue
		}
		row, when := t.Rows[rows[i]], ""
		if dates.found() {
			when = " on " + dates.spellRow(rows[i])
		}
		cure := `empty the cell if it is missing, leave it out with data.from or data.to, or set data.kind = "returns" if the column holds returns`
		if !c.Explained() {
			cure = `or give this covariate the kind "raw" in data.kind, which takes it as it stands`
		}
		return nil, fault(row.Line, "data.kind", "the price in %s is %s%s, but a log return needs positive prices: correct it, %s",
			c.label, strconv.FormatFloat(c.Values[i], 'g', 10, 64), when, cure)
	}
	kept := s.dropRows(rows, func(i int) bool {
		return !slices.ContainsFunc(s.Columns, func(c Column) bool { return !math.IsNaN(c.Values[i]) })
	})
	s.Dropped.MissingPrices = len(rows) - len(kept)
	return kept, nil
}

// formReturns turns prices into 100 × log returns, each dated by its later
// price. The first row has none, so it leaves every column. Where a price is
// missing beside another column's value, its return is missing too and the next
// one spans the gap.
func (s *Set) formReturns() error {
	if !s.hasPrices() {
		return nil
	}
	if s.Len() < 2 {
		return fault(0, "", "there is only one row of prices, which is too short to give a return: use a longer series")
	}
	for j := range s.Columns {
		c := &s.Columns[j]
		if c.Kind == Prices {
			previous := math.NaN()
			for i, price := range c.Values {
				if !math.IsNaN(price) {
					logPrice := math.Log(price)
					c.Values[i], previous = 100*(logPrice-previous), logPrice
				}
			}
		}
		c.Values = c.Values[1:]
	}
	if s.Dates != nil {
		s.Dates = s.Dates[1:]
	}
	return nil
}
