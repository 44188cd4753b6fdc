package report

import (
	"fmt"
	"strings"

	"github.com/svfit/svfit/internal/io/page"
	"github.com/svfit/svfit/internal/io/series"
)

func (f *fit) title() string {
	var columns []string
	for j := range f.series() {
		columns = append(columns, f.column(j))
	}
	return "Volatility of “" + strings.Join(columns, "” and “") + "” in " + page.FileName(f.Data.Source)
}

func (f *fit) subtitle() string {
	text := "Model " + f.Model
	if summary := f.Origin.Model.Summary; summary != "" {
		text += " (" + summary + ")"
	}
	text += ", fitted to " + count(f.N, "return")
	if dates := f.Dates; dates != nil {
		text += " from " + date(dates[0]) + " to " + date(dates[len(dates)-1])
	}
	return text
}

func (f *fit) reading() page.Section {
	data := f.Data
	facts := page.Facts{{Name: "Source", Value: page.FileName(data.Source)}, {Name: "Reading", Value: data.Reading}}
	t := page.Table{
		Header:  []string{"Column", "Modelled as", "Mean removed", "Zeros", "Missing"},
		Caption: "The mean was removed before the fit, and is added back in the VaR and ES.",
	}
	modelled := map[string]string{series.Prices: "100 × log returns of the prices", series.Returns: "returns, in their own units", series.Raw: "the values as given"}
	for _, c := range data.Series {
		t.Rows = append(t.Rows, []page.Cell{
			page.Text(c.Column), page.Text(modelled[c.Kind]), page.Num(*c.Mean), page.Int(c.Zeros), page.Int(c.Missing),
		})
	}
	return page.Section{Title: "How the data was read", Blocks: []page.Block{facts, t}}
}

func (f *fit) config() page.Section {
	method := "estimator " + f.Method
	if s := f.Sampler; s != nil {
		method = fmt.Sprintf("sampler %s, with %s of %s", f.Method, count(s.Chains, "chain"), count(s.Draws, "draw"))
	}
	facts := page.Facts{{Name: "Method", Value: method}}
	for _, p := range f.Plugins {
		facts = append(facts, page.Fact{Name: "Plugin", Value: page.FileName(p.Path) + ", with sha256 " + p.SHA256})
	}
	return page.Section{Title: "Config", Blocks: []page.Block{
		facts, page.Paragraph("This is the result's `config.toml`, with which `svfit fit` repeats the fit. Paths are shown without their folders."), page.Config(f.Config),
	}}
}
