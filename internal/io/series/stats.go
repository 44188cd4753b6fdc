package series

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/svfit/svfit/internal/text/lists"
)

// rounding is the relative size below which a difference between returns is
// taken for the rounding error of their logarithms.
const rounding = 1e-9

// Stats describe the observed values of a column. An undefined figure is NaN.
type Stats struct {
	Mean     float64
	SD       float64 // with divisor n − 1
	Skewness float64 // m₃ / m₂^1.5, from central moments with divisor n
	Kurtosis float64 // m₄ / m₂², which is 3 for a normal law
	Min, Max float64
	Zeros    int // values that were exactly 0, whether kept or not
	Missing  int // zeros that were made missing included
}

func statsOf(values []float64) Stats {
	x := slices.DeleteFunc(slices.Clone(values), math.IsNaN)
	nan := math.NaN()
	s := Stats{Mean: nan, SD: nan, Skewness: nan, Kurtosis: nan, Min: nan, Max: nan, Missing: len(values) - len(x)}
	if len(x) == 0 {
		return s
	}
	s.Zeros = lists.Count(x, func(v float64) bool { return v == 0 })
	s.Mean, s.Min, s.Max = stat.Mean(x, nil), slices.Min(x), slices.Max(x)
	if s.Min == s.Max {
		s.Mean = s.Min
		if len(x) > 1 {
			s.SD = 0
		}
		return s
	}
	// In units of the range, no power overflows or vanishes.
	scale, n := s.Max-s.Min, float64(len(x))
	var m2, m3, m4 float64
	for _, v := range x {
		d := (v - s.Mean) / scale
		m2, m3, m4 = m2+d*d, m3+d*d*d, m4+d*d*d*d
	}
	s.SD = scale * math.Sqrt(m2/(n-1))
	s.Skewness, s.Kurtosis = math.Sqrt(n)*m3/math.Pow(m2, 1.5), n*m4/(m2*m2)
	return s
}
