// Package report makes a fit's page from what its folder holds, so that the page can be
// made again at any time and in any place, to the byte.
package report

import (
	"context"
	"fmt"
	"strings"
	"sync"

	"github.com/svfit/svfit/forecast"
	"github.com/svfit/svfit/internal/guard"
	"github.com/svfit/svfit/internal/io/page"
	"github.com/svfit/svfit/internal/io/result"
)

// A fit is a result folder, read back.
type fit struct {
	Dir string
	*result.Stored
	result.Annex
	// Origin is sound unless Absent says why not. Even then it has the Model, if that
	// was found.
	Origin forecast.Origin
	Absent error
	// Doubts are warnings that have arisen since the fit.
	Doubts []string
	// Normal, if set, holds the fit's residuals, and spares the filter that would find them again.
	Normal [][]float64

	// draws has the chains of each column of the draws files, unless unread says why not.
	draws  map[string][][]float64
	unread error
	// ahead is set by the section that forecasts.
	ahead *forecast.Forecast
}

// A part makes a section. With no blocks and no error the section does not apply, and
// with both it is incomplete.
type part struct {
	title string
	make  func(context.Context) ([]page.Block, error)
}

// html returns the page, and a line on each section that could not be made whole. Such a
// section gives the reason, and is no error.
func (f *fit) html(ctx context.Context) (html []byte, gaps []string, err error) {
	defer guard.Recover(&err, "the report")
	if f.Sampler != nil {
		f.takeDraws()
	}
	parts := []part{
		{"Returns and volatility", f.history},
		{"Estimates", f.estimates},
		{"Prior and posterior", f.priors},
		{"Can the draws be trusted?", f.sampling},
		{residualsTitle, f.residuals},
		{"News impact", f.news},
		{"Forecast", f.outlook},
	}
	sections, faults := make([]page.Section, len(parts)), make([]error, len(parts))
	var making sync.WaitGroup
	for i, p := range parts {
		sections[i].Title = p.title
		making.Go(func() {
			defer guard.Recover(&faults[i], "this section")
			sections[i].Blocks, faults[i] = p.make(ctx)
		})
	}
	making.Wait()
	if err := ctx.Err(); err != nil {
		return nil, nil, err
	}
	for i, fault := range faults {
		if fault == nil {
			continue
		}
		title, reason := "Left out", f.placeless(fault.Error())
		if len(sections[i].Blocks) > 0 {
			title = "Partly left out"
		}
		sections[i].Add(page.Verdict{Title: title, Text: sentence(reason)})
		gaps = append(gaps, fmt.Sprintf("section %q is %s: %s", parts[i].title, strings.ToLower(title), reason))
	}
	html, err = page.Page{
		Title:    f.title(),
		Subtitle: f.subtitle(),
		Verdict:  f.verdict(),
		Figures:  f.keyFigures(),
		Sections: append(append(sections, f.otherOutputs()...), f.reading(), f.config()),
		Footer:   "Fitted by svfit " + f.Version + ". The figures are a model's, and hold only as far as the future resembles the data.",
	}.HTML()
	return html, gaps, err
}

// placeless takes the folder's name out of a message, as the page must not depend on it.
func (f *fit) placeless(message string) string {
	return strings.NewReplacer("the result "+f.Dir, "the result", "the fit in "+f.Dir, "the fit").Replace(message)
}

// series counts the columns that are no covariates. A plugin's model that has changed since
// the fit may forecast fewer.
func (f *fit) series() int {
	if m := f.Origin.Model; m.Name != "" {
		return min(len(m.Series), f.Roles.Series())
	}
	return f.Roles.Series()
}

// keyFigures gives each series' volatility and risk, and then any other output.
func (f *fit) keyFigures() (figures page.Figures) {
	for j := range f.series() {
		if o := f.volatilityOf(j); o.name != "" {
			figures = append(figures, f.lastFigures(o)...)
		}
		figures = append(figures, f.nextRisk(j)...)
	}
	for _, o := range f.outputs() {
		if !o.main {
			figures = append(figures, f.lastFigures(o)...)
		}
	}
	return figures
}
