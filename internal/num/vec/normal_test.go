package vec

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

func draws(seed uint64, n int) []float64 {
	x := make([]float64, n)
	NewNormals(rand.NewPCG(seed, 0)).Fill(x)
	return x
}

// By the definition of xoshiro256++, the first word from this state is 5·2²³ + 1.
func TestXoshiroWords(t *testing.T) {
	state := [4]uint64{1, 2, 3, 4}
	for i, want := range []uint64{41943041, 58720359, 3588806011781223, 3591011842654386} {
		var got uint64
		got, state[0], state[1], state[2], state[3] = xoshiro(state[0], state[1], state[2], state[3])
		if got != want {
			t.Errorf("word %d is %d, want %d", i, got, want)
		}
	}
}

// Every level is held to one stream, made here with package math.
func TestNormalsAreBoxMuller(t *testing.T) {
	eachLevel(t, func(t *testing.T) {
		source := NewNormals(rand.NewPCG(5, 6))
		s := source.state
		got := make([]float64, 2*normalLanes)
		for range 500 {
			source.Fill(got)
			for i := range normalLanes {
				var words [2]uint64
				for j := range words {
					words[j], s[0][i], s[1][i], s[2][i], s[3][i] = xoshiro(s[0][i], s[1][i], s[2][i], s[3][i])
				}
				radius := math.Sqrt(-2 * math.Log((float64(words[0]>>12)+0.5)/(1<<52)))
				sin, cos := math.Sincos((float64(words[1]>>12) + 0.5) / (1 << 52) * math.Pi / 2)
				x, y := radius*cos*(1-float64(words[1]&1*2)), radius*sin*(1-float64(words[1]&2))
				// Either side rounds about eight times.
				if !(math.Hypot(got[i]-x, got[normalLanes+i]-y) <= 16*0x1p-53*radius) {
					t.Fatalf("lane %d gave (%v, %v), want (%v, %v)", i, got[i], got[normalLanes+i], x, y)
				}
			}
		}
	})
}

func TestNormalsDoNotDependOnHowFillsAreCut(t *testing.T) {
	eachLevel(t, func(t *testing.T) {
		rapid.Check(t, func(t *rapid.T) {
			seed := rapid.Uint64().Draw(t, "seed")
			source := NewNormals(rand.NewPCG(seed, 0))
			var got []float64
			for _, n := range rapid.SliceOf(rapid.IntRange(0, 400)).Draw(t, "lengths") {
				padded := slices.Repeat([]float64{canary}, n+2*margin)
				source.Fill(padded[margin : margin+n])
				if slices.ContainsFunc(slices.Concat(padded[:margin], padded[margin+n:]), func(v float64) bool { return v != canary }) {
					t.Fatalf("a fill of %d wrote outside its slice", n)
				}
				got = append(got, padded[margin:margin+n]...)
			}
			if !slices.Equal(got, draws(seed, len(got))) {
				t.Fatal("the pieces differ from one long fill")
			}
		})
	})
}

// checkMean fails if the mean of n uncorrelated terms is over 5.5 standard errors
// out. The chance is 4e-8, and so under 0.001 for all the checks in this file.
func checkMean(t *testing.T, name string, n int, term func(i int) float64, mean, variance float64) {
	t.Helper()
	sum := 0.0
	for i := range n {
		sum += term(i) - mean
	}
	if z := sum / math.Sqrt(float64(n)*variance); !(math.Abs(z) < 5.5) {
		t.Errorf("%s is %.1f standard errors out", name, z)
	}
}

func normalCDF(x float64) float64 { return math.Erfc(-x/math.Sqrt2) / 2 }

func TestNormalsHaveTheNormalLaw(t *testing.T) {
	eachLevel(t, func(t *testing.T) {
		x := draws(7, 1<<21)
		moments := []float64{1, 0, 1, 0, 3, 0, 15, 0, 105, 0, 945, 0, 10395}
		powers := slices.Clone(x)
		for j := 1; j <= 6; j++ {
			checkMean(t, fmt.Sprint("moment ", j), len(x), func(i int) float64 { return powers[i] }, moments[j], moments[2*j]-moments[j]*moments[j])
			Mul(powers, powers, x)
		}
		for _, edge := range []float64{-4, -3, -2, -1, 1, 2, 3, 4} {
			p := normalCDF(edge)
			checkMean(t, fmt.Sprint("the share below ", edge), len(x), func(i int) float64 {
				if x[i] < edge {
					return 1
				}
				return 0
			}, p, p*(1-p))
		}

		// Kolmogorov-Smirnov: √n·D exceeds 2.23 with chance 2·exp(−2·2.23²) = 1e-4.
		x = x[:1<<18]
		slices.Sort(x)
		n, distance := float64(len(x)), 0.0
		for i, v := range x {
			p := normalCDF(v)
			distance = max(distance, p-float64(i)/n, float64(i+1)/n-p)
		}
		if statistic := math.Sqrt(n) * distance; !(statistic < 2.23) {
			t.Errorf("the Kolmogorov-Smirnov statistic is %.2f", statistic)
		}
	})
}

func TestNormalsAreUncorrelated(t *testing.T) {
	const block, blocks = 2 * normalLanes, 1000
	x, other := draws(8, block*blocks), draws(9, block*blocks)
	check := func(name string, n, stride int, a, b []float64) {
		checkMean(t, name, n, func(i int) float64 { return a[i*stride] * b[i*stride] }, 0, 1)
	}
	squares := make([]float64, len(x)) // standardised
	Quadratic(squares, 1/math.Sqrt2, x, -1/math.Sqrt2)
	check("the correlation between seeds", len(x), 1, x, other)
	for lag := 1; lag <= 2*block; lag++ {
		check(fmt.Sprint("the correlation at lag ", lag), len(x)-lag, 1, x, x[lag:])
		check(fmt.Sprint("the correlation of squares at lag ", lag), len(x)-lag, 1, squares, squares[lag:])
	}
	for i := range block {
		for j := range i {
			check(fmt.Sprintf("the correlation of places %d and %d in a block", i, j), blocks, block, x[i:], x[j:])
		}
	}
}

func TestNormalsDoNotAllocate(t *testing.T) {
	eachLevel(t, func(t *testing.T) {
		source := NewNormals(rand.NewPCG(1, 2))
		if count := testing.AllocsPerRun(10, func() { source.Fill(make([]float64, 300)) }); count > 0 {
			t.Errorf("%v allocations a call", count)
		}
	})
}

func BenchmarkNormals(b *testing.B) {
	for _, n := range []int{3, 1000} {
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			eachLevel(b, func(b *testing.B) {
				source, x := NewNormals(rand.NewPCG(1, 2)), make([]float64, n)
				for b.Loop() {
					source.Fill(x)
				}
			})
		})
	}
}
