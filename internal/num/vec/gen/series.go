package main

import (
	"fmt"
	"math"
	"math/big"
	"strings"
)

// Each polynomial is a Taylor series economised over the range of its argument.
// The errors given are those of the function that it serves, before rounding.
var (
	// (eʳ − 1 − r)/r², for |r| ≤ log(2)/32 and log(2)/2: errors 3e-17 and 2e-17.
	expSeriesShort = economise(expTerm, -0.0217, 0.0217, 5)
	expSeriesLong  = economise(expTerm, -0.3466, 0.3466, 10)
	// (2·atanh s − 2s)/s³ in z = s², for |s| ≤ 3 − 2√2: relative error 5e-18.
	logSeries = economise(func(j int64) *big.Rat { return big.NewRat(2, 2*j+3) }, 0, 0.02944, 7)
	// sin(x)/x and cos x in z = x², for |x| ≤ π/4: errors 4e-18 and 5e-17.
	sinSeries = economise(func(j int64) *big.Rat { return overFactorial(1-j%2*2, 2*j+1) }, 0, 0.6169, 7)
	cosSeries = economise(func(j int64) *big.Rat { return overFactorial(1-j%2*2, 2*j) }, 0, 0.6169, 7)
)

func expTerm(j int64) *big.Rat { return overFactorial(1, j+2) }

// overFactorial returns a/n!.
func overFactorial(a, n int64) *big.Rat {
	return new(big.Rat).SetFrac(big.NewInt(a), new(big.Int).MulRange(1, n))
}

// economise returns count coefficients, lowest first, of a polynomial that is
// close to the best for Σ term(j)·x^j on [low, high]. It takes twelve terms more
// than that, and cancels the highest in turn with the monic Chebyshev polynomial
// of the interval, which is the smallest of its degree there. The arithmetic is
// exact, so every machine gets the same result.
func economise(term func(j int64) *big.Rat, low, high float64, count int) []float64 {
	series := make([]*big.Rat, count+12)
	for j := range series {
		series[j] = term(int64(j))
	}
	centre := new(big.Rat).SetFloat64((low + high) / 2)
	quarter := new(big.Rat).SetFloat64((high - low) / 4)
	square := new(big.Rat).Mul(quarter, quarter)

	// M[n+1] = (x − centre)·M[n] − quarter²·M[n−1], if M[0] is taken as 2.
	monic := [][]*big.Rat{{big.NewRat(2, 1)}, {new(big.Rat).Neg(centre), big.NewRat(1, 1)}}
	for n := 1; n+1 < len(series); n++ {
		timesX := append([]*big.Rat{new(big.Rat)}, monic[n]...)
		monic = append(monic, minus(minus(timesX, centre, monic[n]), square, monic[n-1]))
	}
	for n := len(series) - 1; n >= count; n-- {
		series = minus(series, series[n], monic[n])
	}
	coefficients := make([]float64, count)
	for j := range coefficients {
		coefficients[j], _ = series[j].Float64()
	}
	return coefficients
}

// minus returns the polynomial p − a·q, where q is no longer than p.
func minus(p []*big.Rat, a *big.Rat, q []*big.Rat) []*big.Rat {
	result := append([]*big.Rat(nil), p...)
	for j, c := range q {
		result[j] = new(big.Rat).Sub(p[j], new(big.Rat).Mul(a, c))
	}
	return result
}

// powersOfTwo returns the bits of 2^(j/n) for j < n, correctly rounded. n must
// be a power of two.
func powersOfTwo(n int) []uint64 {
	const precision = 200
	root := big.NewFloat(2).SetPrec(precision)
	for m := n; m > 1; m /= 2 {
		root.Sqrt(root)
	}
	power := big.NewFloat(1).SetPrec(precision)
	words := make([]uint64, n)
	for j := range words {
		x, _ := power.Float64()
		words[j] = math.Float64bits(x)
		power.Mul(power, root)
	}
	return words
}

// coefficientsFile returns the source of the tables that the twins use.
func coefficientsFile() string {
	var b strings.Builder
	b.WriteString(goHeader + "package vec\n\n// Economised Taylor series, derived in gen/series.go.\nvar (\n")
	series := func(name string, coefficients []float64) {
		fmt.Fprintf(&b, "%s = [...]float64{\n", name)
		for _, c := range coefficients {
			fmt.Fprintf(&b, "%v,\n", c)
		}
		b.WriteString("}\n")
	}
	series("logSeries", logSeries)
	series("sinSeries", sinSeries)
	series("cosSeries", cosSeries)
	b.WriteString(")\n\n// expTable[j] + (256·n + j)<<44 is the representation of 2^(n + j/256).\nvar expTable = [256]uint64{")
	for j, word := range powersOfTwo(256) {
		if j%4 == 0 {
			b.WriteString("\n")
		}
		fmt.Fprintf(&b, "%#x, ", word-uint64(j)<<44)
	}
	return b.String() + "\n}\n"
}
