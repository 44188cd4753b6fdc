package series

import (
	"math"
	"slices"
)

// A shape is how a column's values move. It rests on counts and medians of the
// values that are not 0, so that a bad price cannot change it.
type shape struct {
	size     int  // the values judged
	positive bool // all of them
	constant bool
	wanders  bool // keeps its sign, and steps are small beside its spread
	steady   bool // keeps its sign, and steps are small beside its size
	gross    bool // stays near 1 and crosses it about as often as returns cross 0
}

func (s shape) level() bool { return s.wanders || s.steady && !s.gross }

// shapeOf takes its thresholds from the two extremes. Independent returns change
// sign on half of their steps, and the median step is about √2 median absolute
// deviations. A random walk of n steps seldom changes sign, and its ratio falls
// as 1/√n, which is why a short one is known only by being steady.
func shapeOf(values []float64) shape {
	x := slices.DeleteFunc(slices.Clone(values), func(v float64) bool { return v == 0 || math.IsNaN(v) })
	s := shape{size: len(x), positive: len(x) > 0 && slices.Min(x) > 0}
	if len(x) < 2 {
		return s
	}
	s.constant = !slices.ContainsFunc(x, func(v float64) bool { return v != x[0] })
	// A few hundred evenly spread steps settle a median.
	stride := len(x)/500 + 1
	var levels, steps []float64
	crossZero, crossOne := 0, 0
	for i := 1; i < len(x); i += stride {
		levels, steps = append(levels, x[i]), append(steps, math.Abs(x[i]-x[i-1]))
		if (x[i] < 0) != (x[i-1] < 0) {
			crossZero++
		}
		if (x[i] < 1) != (x[i-1] < 1) {
			crossOne++
		}
	}
	centre, step := median(levels), median(steps)
	for i := range levels {
		levels[i] = math.Abs(levels[i] - centre)
	}
	keepsSign := 4*crossZero <= len(steps)
	s.gross = s.positive && math.Abs(centre-1) < 0.1 && 4*crossOne > len(steps)
	s.wanders = keepsSign && !s.gross && step < 0.3*median(levels)
	s.steady = keepsSign && step < 0.2*centre
	return s
}

// median sorts x, and returns the upper middle value.
func median[T int | int64 | float64](x []T) T {
	slices.Sort(x)
	return x[len(x)/2]
}

// resolveKinds settles each column's kind, and warns where it looks wrong. Unless each has
// been given its own, the kind is meant for the returns, and spares a column that has none.
func (s *Set) resolveKinds(own bool) error {
	for j := range s.Columns {
		c := &s.Columns[j]
		switch c.Kind = s.resolved.Kinds[j]; {
		case c.asItStands() && c.Kind == Prices && (own || !slices.ContainsFunc(s.Columns, func(c Column) bool { return !c.asItStands() })):
			return fault(0, "data.kind", `the model takes %s as it stands, so it cannot be read as prices: give it the kind "raw", or "auto"`, c.label)
		case c.asItStands():
			c.Kind = Raw
		case !c.Explained() && (c.Kind == Auto || c.Kind != Raw && !own) && isIndicator(c.Values):
			c.Kind, c.kindReason = Raw, "it holds only 0 and 1"
		case c.Kind != Raw:
			shape := shapeOf(c.Values)
			if c.Kind == Auto {
				c.Kind, c.kindReason = guessKind(roleOf(c.Name), shape)
			}
			if doubt := doubtKind(c, shape); doubt != "" {
				s.Warnings.Add("implausible_kind", "%s is read as %s, but %s", c.label, c.Kind, doubt)
			}
		}
		s.resolved.Kinds[j] = c.Kind
	}
	return nil
}

func isIndicator(values []float64) bool {
	return !slices.ContainsFunc(values, func(v float64) bool { return v != 0 && v != 1 && !math.IsNaN(v) })
}

// enoughToJudge is the number of values below which chance can give any shape.
const enoughToJudge = 20

func guessKind(named role, s shape) (kind, reason string) {
	switch {
	case named.isPrice():
		return Prices, "by its name"
	case named == returnRole && (!s.wanders || s.size < enoughToJudge):
		return Returns, "by its name"
	case s.level():
		return Prices, "it wanders like a level"
	}
	return Returns, "it does not wander like a level"
}

func doubtKind(c *Column, s shape) string {
	judged := s.size >= enoughToJudge
	switch {
	case s.constant:
		return "" // no other kind would do better
	case s.gross && c.Kind == Prices:
		return `it hovers around 1 like gross returns: if it holds those, subtract 1 and set data.kind = "returns"`
	case s.gross:
		return `it hovers around 1 like gross returns: subtract 1 from each value, or set data.kind = "prices" if it holds prices`
	case c.Kind == Returns && s.level() && (judged || s.positive):
		return `it wanders like a level: set data.kind = "prices" if it holds prices`
	case c.Kind == Returns && s.positive && judged:
		return `it is never negative: set data.kind = "prices" if it holds prices, or "raw" for a measure that a model takes as it is`
	case c.Kind == Prices && !s.level() && judged:
		return `it does not wander like a level: check the column, and set data.kind = "returns" if it holds returns`
	case c.Kind == Prices && c.kindReason != "" && roleOf(c.Name) == returnRole:
		return `its name says returns: set data.kind = "prices" if it is an index, or "returns" if not`
	}
	return ""
}
