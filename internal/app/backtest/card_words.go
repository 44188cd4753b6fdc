package backtest

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/svfit/svfit/diagnostics"
	"github.com/svfit/svfit/internal/app/present"
	"github.com/svfit/svfit/internal/text/align"
	"github.com/svfit/svfit/internal/text/lists"
)

// significance is the p-value below which a verdict says that a test rejects.
const significance = 0.05

// A test has its key in the JSON, its heading, and what a small p-value means.
type test struct {
	key, heading, meaning string
	of                    func(diagnostics.RiskCheck) diagnostics.RiskTest
}

var tests = []test{
	{"kupiec", "Kupiec", "there were too many hits, or too few",
		func(c diagnostics.RiskCheck) diagnostics.RiskTest { return c.Kupiec }},
	{"independence", "independence", "a hit changed the chance of another the next day",
		func(c diagnostics.RiskCheck) diagnostics.RiskTest { return c.Independence }},
	{"christoffersen", "Christoffersen", "the number or the timing of the hits was wrong (conditional coverage)",
		func(c diagnostics.RiskCheck) diagnostics.RiskTest { return c.ConditionalCoverage }},
	{"es", "ES", "the losses in the tail were more or deeper than forecast (Du and Escanciano)",
		func(c diagnostics.RiskCheck) diagnostics.RiskTest { return c.Shortfall }},
}

const (
	hitMeaning   = "A hit is a loss beyond the VaR. A dash is a test that is undefined, as with no hit."
	zoneMeaning  = "The zone is the Basel traffic light: yellow if a right VaR has no more hits than this 95% of the time, and red if 99.99%."
	scoreMeaning = "A lower quantile loss is a better VaR, and a higher log score a better forecast as a whole."
)

func expected(c diagnostics.RiskCheck) float64 { return float64(c.N) - float64(c.N)*c.Level }

// subject names the models.
func (c *Card) subject() string {
	return "Backtest of " + strings.Join(lists.Of(c.Models, func(m Model) string { return m.Name + " by " + m.Method }), ", ")
}

// design says in a sentence what was done.
func (c *Card) design() string {
	o, days := c.Options, c.Models[0].Days
	span := fmt.Sprintf("%s to %s", c.date(days[0].Row), c.date(days[len(days)-1].Row))
	if o.Data.Dates == nil {
		span = "rows " + span
	}
	if missing := len(days) - c.observed(); missing > 0 {
		span += fmt.Sprintf(", %d with no return", missing)
	}
	every, window := "day", "all earlier returns"
	if o.Refit > 1 {
		every = align.Count(o.Refit, "day")
	}
	if o.Window > 0 {
		window = "the last " + align.Count(o.Window, "return")
	}
	_, side := present.Side(o.UpperTail)
	position := side + " position"
	if o.Weights != nil {
		position += fmt.Sprint(" with weights ", o.Weights)
	}
	return fmt.Sprintf("%s (%s) for a %s, refitted every %s on %s; seed %d.", align.Count(len(days), "one-step forecast"), span, position, every, window, o.Seed)
}

// finding says what the tests make of one level, and whether any rejects.
func finding(c diagnostics.RiskCheck) (sentence string, rejected bool) {
	var faults []string
	switch {
	case c.Kupiec.P >= significance:
	case float64(c.Hits) > expected(c):
		faults = append(faults, "the VaR is too low")
	default:
		faults = append(faults, "the VaR is higher than it need be")
	}
	if c.Independence.P < significance {
		faults = append(faults, "the hits are not independent")
	}
	if len(faults) == 0 && c.ConditionalCoverage.P < significance {
		faults = append(faults, "their number and timing together are unlikely")
	}
	if c.Shortfall.P < significance {
		faults = append(faults, "the ES is too low")
	}
	outcome := "no test rejects"
	if len(faults) > 0 {
		outcome = strings.Join(faults, ", and ")
	}
	return fmt.Sprintf("At %s%%, %s against %.1f expected (%s zone): %s.", percent(c.Level), align.Count(c.Hits, "hit"), expected(c), c.Zone, outcome), len(faults) > 0
}

// findings returns a headline, the findings behind it, and how many of the models fail a test.
func (c *Card) findings() (headline string, findings []string, failing int) {
	for _, m := range c.ranked() {
		fails := false
		for _, check := range m.Checks {
			sentence, rejected := finding(check)
			if len(c.Models) > 1 {
				sentence = m.Name + ": a" + sentence[1:]
			}
			findings, fails = append(findings, sentence), fails || rejected
		}
		if fails {
			failing++
		}
	}
	switch several := len(c.Models) > 1; {
	case several:
		headline = fmt.Sprintf("%s has the least quantile loss at %s%%. A test rejects %d of the %d models.",
			c.ranked()[0].Name, percent(c.Options.Levels[len(c.Options.Levels)-1]), failing, len(c.Models))
	case failing > 0:
		headline = "The forecasts fail a test at 5% significance."
	default:
		headline = "The forecasts pass every test at 5% significance."
	}
	return headline, findings, failing
}

// testRows is the table of the tests, with its header.
func (c *Card) testRows() [][]string {
	headings := lists.Of(tests, func(t test) string { return t.heading + " p" })
	rows := [][]string{slices.Concat([]string{"model", "level", "hits", "expected"}, headings, []string{"zone"})}
	for _, m := range c.ranked() {
		for _, check := range m.Checks {
			row := []string{m.Name, percent(check.Level) + "%", strconv.Itoa(check.Hits), fmt.Sprintf("%.1f", expected(check))}
			for _, t := range tests {
				row = append(row, align.PValue(t.of(check).P))
			}
			rows = append(rows, append(row, check.Zone))
		}
	}
	return rows
}

// scoreRows is the table of the scores and their ranks, with its header.
func (c *Card) scoreRows() [][]string {
	cell := func(text string, rank int) string {
		if len(c.Models) == 1 {
			return text
		}
		return fmt.Sprintf("%s (%d)", text, rank)
	}
	losses := lists.Of(c.Options.Levels, func(level float64) string { return "quantile loss " + percent(level) + "%" })
	rows := [][]string{slices.Concat([]string{"model"}, losses, []string{"log score", "refits", "failed", "unconverged"})}
	for _, m := range c.ranked() {
		row := []string{m.Name}
		for l, check := range m.Checks {
			row = append(row, cell(fmt.Sprintf("%#.4g", check.QuantileLoss), c.lossRank(m, l)))
		}
		failed, unconverged := m.Troubles()
		rows = append(rows, append(row, cell(align.Decimal(m.logScore(), 4), c.scoreRank(m)), strconv.Itoa(len(m.Refits)), strconv.Itoa(failed), strconv.Itoa(unconverged)))
	}
	return rows
}

// troubleRows lists up to most of the refits that failed, and then of those that did not
// converge, under a header. more says how many others there are. Without any, rows is nil.
func (c *Card) troubleRows(most int) (rows [][]string, more string) {
	var failed, unconverged [][]string
	for _, m := range c.Models {
		for _, r := range m.Refits {
			switch {
			case r.Failure != "" && r.StandIn < 0:
				failed = append(failed, []string{m.Name, c.date(r.To), "none", "failed: " + r.Failure})
			case r.Failure != "":
				failed = append(failed, []string{m.Name, c.date(r.To), c.date(m.Refits[r.StandIn].To), "failed: " + r.Failure})
			case !r.Converged:
				unconverged = append(unconverged, []string{m.Name, c.date(r.To), "itself", "did not converge: " + doubts(r)})
			}
		}
	}
	all := slices.Concat(failed, unconverged)
	if len(all) == 0 {
		return nil, ""
	}
	if len(all) > most {
		all, more = all[:most], fmt.Sprintf("refits.csv has %d more.", len(all)-most)
	}
	return append([][]string{{"model", "refit for", "stood in", "trouble"}}, all...), more
}

// String returns what the command prints.
func (c *Card) String() string {
	numbers := func(rows [][]string) string { return align.Table("l"+strings.Repeat("r", len(rows[0])-1), rows) }
	legend := hitMeaning + "\nA p-value below 0.05 says:\n"
	meanings := lists.Of(tests, func(t test) []string { return []string{"", t.heading, t.meaning} })
	sections := []string{
		fmt.Sprintf("%s, %.2f s\n%s\n", c.subject(), c.Elapsed.Seconds(), c.design()),
		numbers(c.testRows()), numbers(c.scoreRows()), legend + align.Table("lll", meanings) + scoreMeaning + "\n",
	}
	if rows, more := c.troubleRows(10); rows != nil {
		sections = append(sections, strings.TrimSuffix(align.Table("llll", rows)+more, "\n")+"\n")
	}
	headline, findings, _ := c.findings()
	return strings.Join(append(sections, headline+"\n  "+strings.Join(findings, "\n  ")+"\n"), "\n")
}
