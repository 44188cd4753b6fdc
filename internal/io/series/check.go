package series

import (
	"fmt"
	"math"
)

const (
	// FewestToFit leaves a few observations for each parameter of the smallest model.
	FewestToFit = 10
	// fewestToTrust is several half-lives of a typical shock to volatility.
	fewestToTrust = 200
)

// Check returns an *Error if the set cannot be fitted: a column is too short,
// does not vary, or is too small to square.
func (s *Set) Check() error {
	for _, c := range s.Columns {
		if problem := c.unfit(); problem != "" {
			return &Error{File: s.Name, Message: c.label + " " + problem}
		}
	}
	return nil
}

func (c Column) observed() int { return len(c.Values) - c.Stats.Missing }

func (c Column) unfit() string {
	n, aside := c.observed(), ""
	if c.ZerosAsMissing > 0 {
		aside = fmt.Sprintf(" beside %s treated as missing", count(c.ZerosAsMissing, "zero"))
	}
	const cure = "so it has no volatility to model: check that it is the right column"
	switch {
	case n == 0 && c.ZerosAsMissing > 1:
		return "does not vary (every return is 0), " + cure
	case n < FewestToFit:
		return fmt.Sprintf("is too short to fit: it has %s%s, and a fit needs at least %d; use a longer series, of %d or more if you can",
			count(n, "observed return"), aside, FewestToFit, fewestToTrust)
	case c.Stats.SD <= rounding*math.Abs(c.Stats.Mean):
		return fmt.Sprintf("does not vary (every return is %.6g%s), %s", c.Stats.Mean, aside, cure)
	case c.Stats.SD < 1/largest:
		return fmt.Sprintf("has a standard deviation of %.3g, too small to compute with: rescale it", c.Stats.SD)
	}
	return ""
}

func (s *Set) warnIfShort() {
	for _, c := range s.Columns {
		if n := c.observed(); n < fewestToTrust {
			s.warn("short_series", "%s is a short series, with %s: estimates will be imprecise and lean on the priors; use %d or more if you can",
				c.label, count(n, "observed return"), fewestToTrust)
		}
	}
}
