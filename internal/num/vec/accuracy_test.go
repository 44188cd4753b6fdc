package vec

import (
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"
)

const leastNormal = 0x1p-1022

func exact(x float64) *big.Float { return big.NewFloat(x).SetPrec(160) }

// exactExp squares ten times the Taylor series of exp(x/1024).
func exactExp(x float64) *big.Float {
	sum, r := exact(1), exact(x/1024)
	for j := 30.0; j > 0; j-- {
		sum.Mul(sum, r).Quo(sum, exact(j)).Add(sum, exact(1))
	}
	for range 10 {
		sum.Mul(sum, sum)
	}
	return sum
}

// exactLog takes a Newton step, which doubles the digits of math.Log.
func exactLog(x float64) *big.Float {
	y := math.Log(x)
	step := exact(x)
	return step.Quo(step, exactExp(y)).Sub(step, exact(1)).Add(step, exact(y))
}

func exactInvSqrt(x float64) *big.Float { return exact(0).Quo(exact(1), exact(0).Sqrt(exact(x))) }

// ulps returns the distance from got to want, in units of want's last place.
func ulps(got float64, want *big.Float) float64 {
	if math.IsNaN(got) {
		return math.Inf(1)
	}
	d := exact(got)
	units, _ := d.SetMantExp(d.Sub(d, want), 53-max(want.MantExp(nil), -1021)).Float64()
	return math.Abs(units)
}

// anyPositive is spread evenly over the exponents of the normal numbers.
func anyPositive(r *rand.Rand) float64 {
	return math.Float64frombits(leastNormalBits + r.Uint64N(infinityBits-leastNormalBits))
}

// anyScale is spread over both signs and the sizes from 2⁻⁶⁰ to 1.
func anyScale(r *rand.Rand) float64 { return math.Ldexp(2*r.Float64()-1, -r.IntN(60)) }

func between(low, high float64) func(*rand.Rand) float64 {
	return func(r *rand.Rand) float64 { return low + (high-low)*r.Float64() }
}

func plainExp(dst, x []float64) { Exp(dst, 1, x) }

func unitMulExp(dst, x []float64) { MulExp(dst, slices.Repeat([]float64{1}, len(dst)), 1, x) }

func TestWithinTwoUlps(t *testing.T) {
	type function struct {
		kernel  func(dst, x []float64)
		library func(float64) float64
		exact   func(float64) *big.Float
	}
	exp, log := function{plainExp, math.Exp, exactExp}, function{Log, math.Log, exactLog}
	invSqrt := function{InvSqrt, func(x float64) float64 { return 1 / math.Sqrt(x) }, exactInvSqrt}
	for _, c := range []struct {
		name string
		function
		draw func(*rand.Rand) float64
	}{
		{"exp/everywhere", exp, between(-708.39, 709.78)},
		{"exp/usual", exp, between(-10, 10)},
		{"exp/near 0", exp, anyScale},
		{"exp/near overflow", exp, between(709, 709.7827)},
		{"exp/near underflow", exp, between(-708.3964, -707)},
		{"log/everywhere", log, anyPositive},
		{"log/usual", log, between(0.25, 4)},
		{"log/near 1", log, func(r *rand.Rand) float64 { return 1 + anyScale(r) }},
		{"invSqrt/everywhere", invSqrt, anyPositive},
		{"invSqrt/subnormal", invSqrt, between(0x1p-1070, leastNormal)},
	} {
		t.Run(c.name, func(t *testing.T) {
			random := rand.New(rand.NewPCG(1, 2))
			x, got := make([]float64, 100_000), make([]float64, 100_000)
			for i := range x {
				x[i] = c.draw(random)
			}
			eachLevel(t, func(t *testing.T) {
				c.kernel(got, x)
				worst := 0.0
				for i, v := range x {
					// Package math has its own error, so exact arithmetic judges the first
					// few points, and all those where the two differ by over an ulp.
					want := c.library(v)
					if i < 500 || math.Nextafter(got[i], want) != want && !math.IsInf(want, 0) {
						worst = max(worst, ulps(got[i], c.exact(v)))
					}
					if worst > 2 {
						t.Fatalf("at %v got %v, which is %.2f ulp out; package math gives %v", v, got[i], worst, want)
					}
				}
				t.Logf("worst error seen: %.2f ulp", worst)
			})
		})
	}
}

func TestSpecialCases(t *testing.T) {
	inf, nan, minusZero := math.Inf(1), math.NaN(), math.Copysign(0, -1)
	exp := [][2]float64{
		{0, 1}, {minusZero, 1}, {5e-324, 1}, {nan, nan}, {-nan, nan},
		{709.7828, inf}, {710, inf}, {1e10, inf}, {math.MaxFloat64, inf}, {inf, inf},
		{-745.2, 0}, {-1e10, 0}, {-math.MaxFloat64, 0}, {-inf, 0},
	}
	for name, c := range map[string]struct {
		kernel func(dst, x []float64)
		cases  [][2]float64
	}{
		"Exp":    {plainExp, exp},
		"MulExp": {unitMulExp, exp},
		"Log": {Log, [][2]float64{
			{1, 0}, {2, math.Ln2}, {0, -inf}, {minusZero, -inf}, {5e-324, -inf}, {inf, inf},
			{leastNormal, -1022 * math.Ln2}, {math.MaxFloat64, 1024 * math.Ln2},
			{-5e-324, nan}, {-1, nan}, {-inf, nan}, {nan, nan}, {-nan, nan},
		}},
		"InvSqrt": {InvSqrt, [][2]float64{{1, 1}, {4, 0.5}, {0, inf}, {minusZero, -inf}, {inf, 0}, {-1, nan}, {-inf, nan}, {nan, nan}}},
	} {
		t.Run(name, func(t *testing.T) {
			eachLevel(t, func(t *testing.T) {
				for _, pair := range c.cases {
					x := []float64{pair[0]}
					if c.kernel(x, x); !identical(x[0], pair[1]) {
						t.Errorf("at %v got %v, want %v", pair[0], x[0], pair[1])
					}
				}
			})
		})
	}
}

func TestSumLogOverTheWholeRange(t *testing.T) {
	eachLevel(t, func(t *testing.T) {
		random := rand.New(rand.NewPCG(3, 4))
		for _, n := range []int{0, 1, 37, 1000, 1001, 50_000} {
			for _, draw := range []func(*rand.Rand) float64{
				anyPositive, between(0.999, 1.001), between(1.999, 2), between(1, 1),
				between(0x1p-64, 0x1.1p-64), between(0x1p63, 0x1.1p64),
				between(leastNormal, leastNormal), between(math.MaxFloat64, math.MaxFloat64),
			} {
				x, sum, size := make([]float64, n), exact(0), 0.0
				for i := range x {
					x[i] = draw(random)
					sum.Add(sum, exact(math.Log(x[i])))
					size += 1 + math.Abs(math.Log(x[i]))
				}
				// Each term is good to an ulp of itself here, and to an ulp of 1 in SumLog.
				want, _ := sum.Float64()
				if got := SumLog(x); !(math.Abs(got-want) <= 2*0x1p-52*size) {
					t.Errorf("%d values like %v: got %v, want %v", n, x[:min(n, 1)], got, want)
				}
			}
		}
	})
}

func TestSumLogSeesOneBadValueAnywhere(t *testing.T) {
	eachLevel(t, func(t *testing.T) {
		const n = 45
		for _, bad := range append([]float64{5e-324, math.Nextafter(leastNormal, 0)}, specials...) {
			for i := range n {
				x := slices.Repeat([]float64{1.5}, n)
				x[i] = bad
				if got := SumLog(x); !math.IsNaN(got) {
					t.Fatalf("with %v at %d, got %v", bad, i, got)
				}
			}
		}
	})
}

func TestBadPivotSpoilsTheDeterminant(t *testing.T) {
	eachLevel(t, func(t *testing.T) {
		const n = 45
		ones := func(n int) []float64 { return slices.Repeat([]float64{1}, n) }
		for _, bad := range specials {
			for i := range n {
				scale, diagonal := ones(n), ones(2*n)
				diagonal[2*i+1] = bad
				Eliminate(scale, ones(n), ones(n), ones(n), ones(n), diagonal, ones(2*n))
				if got := SumLog(scale); !math.IsNaN(got) {
					t.Fatalf("with the pivot %v at %d, got %v", bad, i, got)
				}
			}
		}
	})
}
