package series

import (
	"fmt"
	"math"
	"slices"

	"github.com/svfit/svfit/internal/text/align"
)

const (
	// FewestToFit leaves a few observations for each parameter of the smallest model.
	FewestToFit = 10
	// fewestToTrust is several half-lives of a typical shock to volatility.
	fewestToTrust = 200
)

// Check returns an *Error if the set cannot be fitted: a series is too short, does not
// vary or is too small to square, or a covariate has a gap.
func (s *Set) Check() error { return s.check(Column.unfit) }

// CheckToFilter is Check for given parameters, at which one value of each series is enough.
func (s *Set) CheckToFilter() error {
	return s.check(func(c Column) string {
		if c.observed() == 0 {
			return "has no observed value to filter: check that it is the right column, and data.zeros"
		}
		return ""
	})
}

func (s *Set) check(problemOfSeries func(Column) string) error {
	for _, c := range s.Columns {
		var problem string
		if c.Explained() {
			problem = problemOfSeries(c)
		} else if t := slices.IndexFunc(c.Values, math.IsNaN); t >= 0 {
			problem = fmt.Sprintf("is a covariate, and has no value in row %d", t+1)
			if s.Dates != nil {
				problem += " (" + s.Dates[t] + ")"
			}
			problem += ": give it one"
		}
		if problem != "" {
			return &Error{File: s.Name, Message: c.label + " " + problem}
		}
	}
	return nil
}

func (c Column) observed() int { return len(c.Values) - c.Stats.Missing }

func (c Column) unfit() string {
	n, aside := c.observed(), ""
	if c.ZerosAsMissing > 0 {
		aside = fmt.Sprintf(" beside %s treated as missing", align.Count(c.ZerosAsMissing, "zero"))
	}
	const cure = "so it has no volatility to model: check that it is the right column"
	switch {
	case n == 0 && c.ZerosAsMissing > 1:
		return "does not vary (every return is 0), " + cure
	case n < FewestToFit:
		return fmt.Sprintf("is too short to fit: it has %s%s, and a fit needs at least %d; use a longer series, of %d or more if you can",
			align.Count(n, "observed "+c.Noun()), aside, FewestToFit, fewestToTrust)
	case c.Stats.SD <= rounding*math.Abs(c.Stats.Mean):
		return fmt.Sprintf("does not vary (every %s is %.6g%s), %s", c.Noun(), c.Stats.Mean, aside, cure)
	case c.Stats.SD < 1/largest:
		return fmt.Sprintf("has a standard deviation of %.3g, too small to compute with: rescale it", c.Stats.SD)
	}
	return ""
}

func (s *Set) warnIfShort() {
	for _, c := range s.Columns {
		if n := c.observed(); c.Explained() && n < fewestToTrust {
			s.Warnings.Add("short_series", "%s is a short series, with %s: estimates will be imprecise and lean on the priors; use %d or more if you can",
				c.label, align.Count(n, "observed "+c.Noun()), fewestToTrust)
		}
	}
}
