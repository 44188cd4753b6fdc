package result

import (
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/io/config"
	"github.com/svfit/svfit/internal/io/series"
	"github.com/svfit/svfit/internal/io/summary"
)

// Record returns a config that repeats a fit from its folder alone. It passes data.csv to the
// model untouched, leaves nothing to detection, and spells out a sampler's priors so that a
// change of defaults cannot alter it.
func Record(c config.Config, data summary.Data, settings []framework.Setting, sampled bool) ([]byte, error) {
	c.Data = series.Options{
		File: DataFile, Kinds: []string{series.Raw}, Zeros: series.KeepZeros, PeriodsPerYear: data.PeriodsPerYear,
		DateColumn: series.NoDates, Delimiter: ",", Decimal: ".",
	}
	if data.FirstDate != nil {
		c.Data.DateColumn = Index([]string{*data.FirstDate}).Name
	}
	c.Original = config.Original{Columns: data.Settings.Columns}
	for _, column := range data.Series {
		c.Data.Columns = append(c.Data.Columns, column.Name)
		c.Original.Kinds, c.Original.Means = append(c.Original.Kinds, column.Kind), append(c.Original.Means, *column.Mean)
	}
	c.Output.Dir, c.Model.Priors = "", map[string]string{}
	outcome := "estimate"
	if sampled {
		outcome = "draws"
		for _, p := range settings {
			if !p.Fixed {
				c.Model.Priors[p.Parameter.Name] = p.Prior.String()
			}
		}
	}
	text, err := c.Encode(".")
	heading := "# Fitting this again gives the same " + outcome + ". data.csv is the series as it was\n" +
		"# modelled; summary.json says how that was read from its source.\n"
	return append([]byte(heading), text...), err
}
