package framework

import (
	"fmt"
	"math"

	"github.com/svfit/svfit/internal/num/numeric"
)

// A Support is the open interval of values that a quantity can take. Either end
// may be infinite. The zero Support is empty.
type Support struct{ Lower, Upper float64 }

// Real returns the whole real line.
func Real() Support { return Support{math.Inf(-1), math.Inf(1)} }

// Above returns the numbers greater than lower.
func Above(lower float64) Support { return Support{lower, math.Inf(1)} }

// Between returns the numbers strictly between lower and upper.
func Between(lower, upper float64) Support { return Support{lower, upper} }

// Contains reports whether x lies strictly between the ends. NaN never does.
func (s Support) Contains(x float64) bool { return s.Lower < x && x < s.Upper }

// String returns "real", "> 2", "< 0" or "(-1, 1)", according to which ends are
// finite.
func (s Support) String() string {
	switch lower, upper := s.bounded(); {
	case lower && upper:
		return fmt.Sprintf("(%g, %g)", s.Lower, s.Upper)
	case lower:
		return fmt.Sprintf("> %g", s.Lower)
	case upper:
		return fmt.Sprintf("< %g", s.Upper)
	}
	return "real"
}

func (s Support) bounded() (lower, upper bool) {
	return !math.IsInf(s.Lower, -1), !math.IsInf(s.Upper, 1)
}

// empty reports whether no float64 lies inside.
func (s Support) empty() bool { return !s.Contains(math.Nextafter(s.Lower, s.Upper)) }

func (s Support) intersect(other Support) Support {
	return Support{max(s.Lower, other.Lower), min(s.Upper, other.Upper)}
}

// constrain maps the real line onto the support, and returns log dx/du too. Where the
// result rounds onto an end, Contains is false and every prior's log density is −Inf.
func (s Support) constrain(u float64) (x, logJacobian float64) {
	return numeric.Constrain(s.Lower, s.Upper, u)
}

// unconstrain is the inverse of constrain, for x inside the support.
func (s Support) unconstrain(x float64) float64 {
	switch lower, upper := s.bounded(); {
	case lower && upper:
		return math.Log(x-s.Lower) - math.Log(s.Upper-x)
	case lower:
		return math.Log(x - s.Lower)
	case upper:
		return -math.Log(s.Upper - x)
	}
	return x
}
