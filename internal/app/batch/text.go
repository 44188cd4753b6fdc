package batch

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/svfit/svfit/internal/app/present"
	"github.com/svfit/svfit/internal/text/align"
	"github.com/svfit/svfit/internal/text/lists"
)

// String returns the table for a terminal.
func (s Summary) String() string {
	header, parameters, sides := s.header(), s.parameters(), "lrll"
	sides += strings.Repeat("r", len(header)-len(sides))
	rows := [][]string{append(header, "source")}
	for _, e := range s.Entries {
		own := s.rows(e, parameters, func(x float64) string { return align.Decimal(x, 4) })
		own[0] = append(own[0], e.source())
		rows = append(rows, own...)
	}
	text := s.title() + "\n\n" + align.Table(sides+"l", rows) + s.legend() + "\n"
	if doubtful := s.named(notConverged); len(doubtful) > 0 {
		text += "\nNOT CONVERGED: do not rely on the figures of " + lists.Some(doubtful) + ". The warnings say what to do.\n"
	}
	return text
}

func (s Summary) title() string {
	var fits []string
	for _, e := range s.Entries {
		if fit := e.Model + " by " + e.Method; e.Failure == "" && !slices.Contains(fits, fit) {
			fits = append(fits, fit)
		}
	}
	title := fmt.Sprintf("%d series: %d converged, %d not converged, %d failed",
		len(s.Entries), len(s.named(converged)), len(s.named(notConverged)), len(s.named(failed)))
	if len(fits) > 0 {
		title += "; model " + lists.Some(fits)
	}
	return title
}

func (s Summary) legend() string {
	_, position := present.Side(s.UpperTail)
	return "Volatility is that of the last date, annualised. Variance, VaR and ES are for the next period and a " + position + " position.\n" +
		"Prices give figures in percent, and returns in their own units. Exact zeros are kept, or treated as missing."
}

func (e Entry) source() string {
	if len(e.Columns) == 0 {
		return Printable(e.File)
	}
	return Printable(e.File + ": " + strings.Join(e.Columns, " and "))
}

const verdictColumn = 3

// header has the risks before the estimates, which a narrow screen may cut off.
func (s Summary) header() []string {
	risks := present.RiskHeads(Unknown(s.Levels).Next)
	return slices.Concat([]string{"series", "n", "last date", "verdict"}, risks, []string{"volatility", "variance", "zeros"}, s.parameters())
}

// rows returns one for each of the model's series.
func (s Summary) rows(e Entry, parameters []string, number func(float64) string) (rows [][]string) {
	outlooks := e.Outlooks
	if outlooks == nil {
		outlooks = []Outlook{Unknown(s.Levels)}
	}
	for j, o := range outlooks {
		row, estimates := []string{e.Name, align.Decimal(e.n(), 0), cmp.Or(e.LastDate, "-"), e.verdict()}, make([]string, len(parameters))
		if j > 0 {
			row = []string{"and " + Printable(e.Columns[j]), "", "", ""}
		} else {
			for k, name := range parameters {
				estimates[k] = number(e.parameter(name).Estimate)
			}
		}
		for _, r := range o.Next.Risks {
			row = append(row, number(r.VaR.Value), number(r.ES.Value))
		}
		rows = append(rows, slices.Concat(row, []string{number(o.Annualised), number(o.Next.Variance.Value), o.zeros()}, estimates))
	}
	return rows
}

func (o Outlook) zeros() string {
	switch {
	case o.ZerosAsMissing > 0:
		return fmt.Sprint(o.ZerosAsMissing, " missing")
	case o.Zeros > 0:
		return fmt.Sprint(o.Zeros, " kept")
	}
	return "-"
}
