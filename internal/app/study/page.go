package study

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/svfit/svfit/internal/app/study/calibration"
	"github.com/svfit/svfit/internal/io/page"
	"github.com/svfit/svfit/internal/io/result"
	"github.com/svfit/svfit/internal/num/numeric"
)

// Page returns the report of a finished summary. Its size does not grow with the replications.
func (s *Summary) Page(config string, warnings []string) page.Page {
	d := s.Design
	p := page.Page{
		Title: "Monte Carlo study of " + d.Model, Verdict: s.verdictBox(warnings), Footer: result.Footer(),
		Subtitle: fmt.Sprintf("%s series of %s returns, seed %d", page.Count(d.Replications), page.Count(d.N), d.Seed),
		Sections: []page.Section{s.designSection()},
	}
	if d.FromPrior {
		p.Subtitle += ", with the truth drawn from the priors"
	}
	if s.Calibration != nil {
		p.Title, p.Sections = "Calibration on "+d.Model, append(p.Sections, s.Calibration.Section())
	}
	p.Sections = append(p.Sections, s.resultsSection(), s.spreadSection(), s.accuracySection(), s.coverageSection(), s.costSection(), s.failuresSection(),
		page.Section{Title: "Config", Blocks: []page.Block{page.Code(config)}})
	return p
}

func (s *Summary) verdictBox(warnings []string) page.Verdict {
	box := page.Verdict{Status: page.Good, Title: "Every fit gave an estimate and converged"}
	fits, failed, unsettled := 0, 0, 0
	for _, m := range s.Methods {
		fits, failed, unsettled = fits+m.Fits, failed+m.Failed, unsettled+m.NotConverged
	}
	switch all := page.Count(fits + failed); {
	case fits == 0:
		box.Status, box.Title = page.Bad, "No fit gave an estimate"
	case failed > 0:
		box.Status, box.Title = page.Caution, fmt.Sprintf("%s of %s fits failed", page.Count(failed), all)
	case unsettled > 0:
		box.Status, box.Title = page.Caution, fmt.Sprintf("%s of %s fits did not converge", page.Count(unsettled), all)
	}
	box.Text = s.leastErrors()
	if box.Items = s.miscovered(); s.Calibration != nil {
		// The ranks test the intervals too, and allow for the number of tests.
		box = s.Calibration.Box()
	}
	if box.Items = append(box.Items, warnings...); box.Status == page.Good && len(box.Items) > 0 {
		box.Status = page.Caution
	}
	return box
}

// leastErrors names the most accurate method for each parameter.
func (s *Summary) leastErrors() string {
	var parts []string
	for _, c := range s.contrasts() {
		if best := c.best(); best >= 0 && !c.derived {
			parts = append(parts, c.labels[best]+" for "+c.name)
		}
	}
	if len(parts) == 0 {
		return ""
	}
	return "Least RMSE: " + strings.Join(parts, ", ") + "."
}

// miscovered has a sentence for each method whose intervals miss their rate by more than chance.
func (s *Summary) miscovered() []string {
	var sentences []string
	for _, m := range s.Methods {
		var parts []string
		for _, r := range m.Results {
			if low, high := chanceCoverage(r.Intervals); !r.Derived && (r.Coverage.Value < low || r.Coverage.Value > high) {
				parts = append(parts, r.Name+" in "+page.Percent(r.Coverage.Value, 0))
			}
		}
		if len(parts) > 0 {
			sentences = append(sentences, fmt.Sprintf("The 90%% intervals of %s cover %s of the series.", m.Label, strings.Join(parts, ", ")))
		}
	}
	return sentences
}

func (s *Summary) designSection() page.Section {
	truth := "Drawn from the priors for each series"
	if !s.Design.FromPrior {
		var values []string
		for _, m := range s.Methods {
			for _, r := range m.Results {
				if value := fmt.Sprintf("%s = %.6g", r.Name, r.Truth); !r.Derived && numeric.Finite(r.Truth) && !slices.Contains(values, value) {
					values = append(values, value)
				}
			}
		}
		truth = strings.Join(values, ", ")
	}
	facts := page.Facts{{Name: "Simulated model", Value: s.Design.Model}, {Name: "Truth", Value: truth}}
	for _, m := range s.Methods {
		facts = append(facts, page.Fact{Name: m.Label, Value: m.inWords()})
	}
	return page.Section{Title: "Design", Blocks: []page.Block{facts}}
}

func (m Method) inWords() string {
	text := fmt.Sprintf("Fits %s to %s series by %s", m.Model, page.Count(m.Replications), m.Name)
	for _, name := range slices.Sorted(maps.Keys(m.Options)) {
		text += fmt.Sprintf(", %s = %v", name, m.Options[name])
	}
	if m.Start == "truth" {
		text += ", starting at the truth"
	}
	if m.Sampler {
		text += fmt.Sprintf(". The estimate is the posterior %s of %d × %s draws, after %s warm-up steps", m.Estimate, m.Schedule.Chains, page.Count(m.Schedule.Draws), page.Count(m.Schedule.Warmup))
		if m.Schedule.Thin > 1 {
			text += fmt.Sprintf(" and thinned by %d", m.Schedule.Thin)
		}
	}
	for _, q := range m.Quantities {
		if q.Fixed && !q.Derived {
			text += "; " + q.Name + " is fixed"
		} else if q.Prior != "" {
			text += "; " + q.Name + " ~ " + q.Prior
		}
	}
	return text + "."
}

func (s *Summary) resultsSection() page.Section {
	section := page.Section{Title: "Results"}
	for _, c := range s.contrasts() {
		t := page.Table{Title: c.name, Header: []string{"Method", "Mean", "Bias", "SD", "Reported SD", "RMSE", "Coverage"}}
		if truth := c.results[0].Truth; numeric.Finite(truth) {
			t.Title += fmt.Sprintf(" = %.4g", truth)
		}
		for i, r := range c.results {
			rmse := withError(r.RMSE)
			rmse.Strong = i == c.best()
			t.Rows = append(t.Rows, []page.Cell{
				page.Text(c.labels[i]), page.Num(r.Mean.Value), withError(r.Bias), page.Numeric(page.Significant(r.SD.Value, 3)),
				page.Numeric(page.Significant(r.ReportedSD, 3)), rmse, page.Numeric(page.Percent(r.Coverage.Value, 1)),
			})
		}
		section.Add(t)
	}
	if len(section.Blocks) > 0 {
		section.Add(page.Note("Brackets hold Monte Carlo standard errors. SD is the spread of the estimates over the series, and Reported SD the mean of each fit's own " +
			"standard error or posterior sd. Coverage is the share of the 90% intervals that hold the truth. Where methods compete, the least RMSE is in bold."))
	}
	return section
}

func withError(m Measure) page.Cell {
	if !numeric.Finite(m.MCSE) {
		return page.Numeric(page.Significant(m.Value, 3))
	}
	return page.Numeric(page.Significant(m.Value, 3) + "\u00a0(" + page.Significant(m.MCSE, 2) + ")")
}

func (s *Summary) costSection() page.Section {
	t := page.Table{
		Header:  []string{"Method", "Fits", "Failed", "Not converged", "Seconds a fit", "Acceptance"},
		Caption: "A sampler's fit has converged if R-hat is below 1.01 and the ESS at least 400, which a short run can miss while its mean is sound.",
	}
	if s.Calibration != nil {
		t.Caption += " Ranks need an ESS of only " + page.Count(calibration.Draws) + ". The times include the longer runs that reached it."
	}
	times := page.Chart{Title: "Time of a fit", X: page.Axis{Label: "seconds", Zero: true}}
	bars := page.Bars{Horizontal: true}
	for _, m := range s.Methods {
		each := m.SecondsPerFit()
		t.Rows = append(t.Rows, []page.Cell{
			page.Text(m.Label), page.Int(m.Fits + m.Failed), page.Int(m.Failed), page.Int(m.NotConverged),
			page.Numeric(page.Significant(each, 3)), page.Numeric(page.Percent(m.Acceptance, 0)),
		})
		times.Y.Categories, bars.Y = append(times.Y.Categories, m.Label), append(bars.Y, each)
	}
	section := page.Section{Title: "Cost", Blocks: []page.Block{t}}
	if times.Layers = []page.Layer{bars}; len(s.Methods) > 1 {
		section.Add(times)
	}
	if chart, ok := s.byParameter(func(r Result) (low, mid, high float64) { return r.Inefficiency, r.Inefficiency, r.Inefficiency }); ok {
		chart.Title, chart.X = "Inefficiency", page.Axis{Label: "draws for each effective draw", Zero: true}
		chart.Caption = "The mean over the fits. Independent draws have 1, and less is better."
		section.Add(chart)
	}
	return section
}

// mostReasons bounds the failures that are listed for a method.
const mostReasons = 20

func (s *Summary) failuresSection() page.Section {
	t := page.Table{Header: []string{"Method", "Fits", "What happened"}}
	for _, m := range s.Methods {
		add := func(count int, status page.Status, text string) {
			t.Rows = append(t.Rows, []page.Cell{page.Text(m.Label), page.Int(count), page.Text(text).Marked(status)})
		}
		rest := m.Failed
		for _, f := range m.Failures[:min(len(m.Failures), mostReasons)] {
			add(f.Count, page.Bad, "Failed: "+f.Text)
			rest -= f.Count
		}
		if rest > 0 {
			add(rest, page.Bad, "Failed for other reasons")
		}
		for _, w := range m.Warnings {
			add(w.Count, page.Caution, "Warned: "+w.Text)
		}
	}
	section := page.Section{Title: "Failures and warnings"}
	if len(t.Rows) > 0 {
		section.Add(t)
	}
	return section
}
