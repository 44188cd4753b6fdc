package diagnostics

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/svfit/svfit/internal/testkit/testenv"
)

const boxTest = `
for (line in readLines(file("stdin"))) {
  x <- scan(text = line, quiet = TRUE); lags <- x[1]; x <- x[-1]; z <- x - mean(x)
  a <- Box.test(x, lags, "Ljung-Box"); b <- Box.test(x^2, lags, "Ljung-Box")
  cat(sprintf("%.17g", c(a$statistic, a$p.value, b$statistic, b$p.value, mean(z^3) / mean(z^2)^1.5, mean(z^4) / mean(z^2)^2)), "\n")
}`

func TestResidualChecksEqualR(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	var (
		input strings.Builder
		got   []float64
	)
	for _, c := range []struct{ n, lags int }{{5, 1}, {49, 9}, {150, 30}, {2000, 30}} {
		for _, phi := range []float64{0, 0.2} {
			x := make([]float64, c.n)
			for i := range x {
				x[i] = phi*x[max(i-1, 0)] + rng.NormFloat64() + phi*rng.ExpFloat64()
			}
			fmt.Fprintln(&input, c.lags, strings.Trim(fmt.Sprint(x), "[]"))
			r := CheckResiduals(slices.Insert(x, 2, math.NaN()))
			if r.N != c.n || r.Levels.Lags != c.lags || r.Squares.Lags != c.lags {
				t.Errorf("%d residuals and a missing one: got %+v, want %d lags", c.n, r, c.lags)
			}
			got = append(got, r.Levels.Statistic, r.Levels.P, r.Squares.Statistic, r.Squares.P, r.Skewness, r.Kurtosis)
		}
	}
	command := exec.CommandContext(t.Context(), testenv.Rscript(t), "-e", strings.ReplaceAll(strings.ReplaceAll(strings.TrimSpace(boxTest), "{\n", "{"), "\n", ";"))
	command.Stdin = strings.NewReader(input.String())
	output := testenv.Must(command.Output())(t)
	words := strings.Fields(string(output))
	if len(words) != len(got) {
		t.Fatalf("R printed %s", output)
	}
	for i, word := range words {
		var want float64
		if _, err := fmt.Sscan(word, &want); err != nil || !(math.Abs(got[i]-want) <= 1e-10*(1+math.Abs(want))) {
			t.Errorf("case %d, figure %d: got %v, R has %s", i/6, i%6, got[i], word)
		}
	}
}

func TestUndefinedResidualChecks(t *testing.T) {
	for name, x := range map[string][]float64{
		"none": nil, "all missing": {math.NaN()}, "too few": {1, 2, 3, 4}, "constant": make([]float64, 50),
		"infinite": {1, 2, 3, 4, 5, math.Inf(1)},
	} {
		if r := CheckResiduals(x); !math.IsNaN(r.Levels.P) || !math.IsNaN(r.Squares.Statistic) {
			t.Errorf("%s: got %+v", name, r)
		}
	}
}

func ExampleCheckResiduals() {
	// Residuals that alternate are far from independent.
	r := CheckResiduals([]float64{1.1, -0.9, 1.4, -1.2, 0.7, math.NaN(), -1, 0.8, -1.3, 1, -0.6})
	fmt.Printf("n %d, %d lags, p %.4f\n", r.N, r.Levels.Lags, r.Levels.P)
	// Output: n 10, 2 lags, p 0.0001
}
