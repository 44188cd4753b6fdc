package report

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/svfit/svfit/diagnostics"
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/io/page"
	"github.com/svfit/svfit/internal/io/summary"
)

func (f *fit) estimates(context.Context) ([]page.Block, error) {
	blocks := []page.Block{f.parametersTable()}
	if t := f.derivedTable(); len(t.Rows) > 0 {
		blocks = append(blocks, t)
	}
	var facts page.Facts
	if x := f.LogLikelihood.Float(); !math.IsNaN(x) {
		facts = append(facts, page.Fact{Name: "Log likelihood", Value: page.Fixed(x, 3)})
	}
	if x := f.LogMarginal.Float(); !math.IsNaN(x) {
		facts = append(facts, page.Fact{
			Name: "Log marginal likelihood", Value: page.Fixed(x, 3) + ", with Monte Carlo standard error " + page.Significant(f.LogMarginalSE.Float(), 2),
		})
	}
	for _, s := range f.Statistics {
		x := s.Value.Float()
		value := page.Number(x)
		if x == math.Trunc(x) {
			value = page.Fixed(x, 0)
		}
		facts = append(facts, page.Fact{Name: s.Name, Value: value})
	}
	return append(blocks, facts), nil
}

// meaning is the model's own line on a parameter or a function of them.
func (f *fit) meaning(name string) string {
	for _, p := range f.Origin.Model.Parameters {
		if p.Name == name {
			return p.Summary
		}
	}
	for _, d := range f.Origin.Model.Derived {
		if d.Name == name {
			return d.Summary
		}
	}
	return ""
}

func (f *fit) parametersTable() page.Table {
	t := page.Table{
		Title: "Parameters", Header: []string{"Parameter", "Estimate", "sd", "5%", "95%", "Meaning"},
		Caption: "The estimate is the posterior mean. The true value lies between the 5% and 95% points with probability 90%.",
	}
	if f.Sampler == nil {
		t.Header[2] = "Std. error"
		t.Caption = fmt.Sprintf("The 5%% and 95%% points are a Wald interval, from standard errors of the kind “%s”. A dash marks what is undefined, as at a bound.", summary.Text(f.StandardErrors))
	}
	if f.AllFixed() {
		t.Caption = "Every parameter was held at a given value."
	}
	if f.Roles.Has(framework.Level) {
		// With several states the letter stands for any that is a log variance.
		h := "h"
		if len(f.LastStates) == 1 {
			h = f.LastStates[0].Name
		}
		t.Caption += fmt.Sprintf(" %[1]s is the log variance of a return, so the variance is exp(%[1]s) and the volatility is exp(%[1]s/2).", h)
	}
	for j := 0; j < f.series() && f.series() > 1; j++ {
		t.Caption += fmt.Sprintf(" Series %d is “%s”.", j+1, f.column(j))
	}
	for _, p := range f.Parameters {
		v := p.Value
		spread := []page.Cell{page.Num(v.SD.Float()), page.Num(v.Q05.Float()), page.Num(v.Q95.Float())}
		if v.Fixed {
			spread = []page.Cell{page.Text("fixed"), {}, {}}
		}
		t.Rows = append(t.Rows, slices.Concat([]page.Cell{page.Text(p.Name), page.Num(v.Estimate.Float())}, spread, []page.Cell{page.Text(f.meaning(p.Name))}))
	}
	return t
}

func (f *fit) derivedTable() page.Table {
	t := page.Table{Title: "What follows from them", Header: []string{"Quantity", "Median", "5%", "95%", "Meaning"}}
	if f.Sampler == nil {
		t.Header = []string{"Quantity", "Estimate", "Std. error", "Meaning"}
	}
	add := func(name string, v summary.Spread, meaning string) {
		spread := []page.Cell{page.Num(v.Q05.Float()), page.Num(v.Q95.Float())}
		if f.Sampler == nil {
			spread = []page.Cell{page.Num(v.SD.Float())}
		}
		t.Rows = append(t.Rows, slices.Concat([]page.Cell{page.Text(name), page.Num(v.Q50.Float())}, spread, []page.Cell{page.Text(meaning)}))
	}
	undefined := ""
	for _, d := range f.Derived {
		add(d.Name, d.Value.Spread, f.meaning(d.Name))
		if year := d.Value.Annualised; year != nil {
			add(d.Name+", annualised", *year, "that volatility over a year, at "+f.periods())
			t.Caption = "A volatility is for one period unless annualised, and is in the units of the returns."
			if f.unitOf(0) == percent {
				t.Caption = "A volatility is for one period unless annualised, and is in percent."
			}
		}
		if share := d.Value.Undefined.Float(); share > 0 {
			undefined += fmt.Sprintf(" %s is undefined at %s%% of the draws, and its figures are those of any others.", d.Name, brief(100*share))
		}
	}
	t.Caption += undefined
	return t
}

// diagnosticsTable marks each figure that falls short of the verdict's thresholds.
func (f *fit) diagnosticsTable() page.Table {
	t := page.Table{
		Header: []string{"Quantity", "Bulk ESS", "Tail ESS"},
		Caption: fmt.Sprintf("The effective sample size (ESS) is the number of independent draws that these are worth, for the centre and for the tails: "+
			"it should be at least %d.", diagnostics.MinESS),
	}
	if !f.Weighted() {
		t.Header = append(t.Header, "R-hat")
		t.Caption += fmt.Sprintf(" R-hat compares the chains, and should be below %g.", diagnostics.MaxRHat)
	}
	judged := func(text string, sound bool) page.Cell {
		if sound {
			return page.Numeric(text)
		}
		return page.Numeric(text).Marked(page.Bad)
	}
	for _, m := range f.Monitored() {
		row := []page.Cell{page.Text(m.Name)}
		for _, ess := range []float64{m.Value.ESSBulk.Float(), m.Value.ESSTail.Float()} {
			row = append(row, judged(page.Fixed(math.Floor(ess), 0), ess >= diagnostics.MinESS))
		}
		if rHat := m.Value.RHat.Float(); !f.Weighted() {
			row = append(row, judged(page.Fixed(rHat, 3), rHat < diagnostics.MaxRHat))
		}
		t.Rows = append(t.Rows, row)
	}
	return t
}
