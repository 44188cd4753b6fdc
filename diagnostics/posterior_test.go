package diagnostics

import (
	"encoding/binary"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"slices"
	"testing"

	"github.com/svfit/svfit/internal/testkit/testenv"
)

type namedChains struct {
	name   string
	chains [][]float64
}

func posteriorCases() []namedChains {
	var cases []namedChains
	seed := uint64(0)
	for _, count := range []int{1, 4} {
		for _, length := range []int{4, 5, 6, 7, 11, 12, 13, 14, 21, 50, 101, 1000, 2001} {
			add := func(name string, chains [][]float64) {
				cases = append(cases, namedChains{fmt.Sprintf("%s, %d by %d", name, count, length), chains})
			}
			ar := func(phi float64) [][]float64 {
				seed++
				return autoregressive(seed, count, length, phi)
			}
			each := func(f func(x float64) float64) [][]float64 {
				return mapped(ar(0.5), func(_, _ int, x float64) float64 { return f(x) })
			}
			for _, phi := range []float64{0, 0.7, 0.999, -0.5, -0.95} {
				add(fmt.Sprint("AR ", phi), ar(phi))
			}
			add("Metropolis", metropolis(seed, count, length))
			add("rounded", each(math.Round))
			add("two values", each(func(x float64) float64 { return math.Copysign(1, x) }))
			add("heavy tails", each(func(x float64) float64 { return 1 / (x * x * x) }))
			add("far from zero", each(func(x float64) float64 { return 1e4 + x/100 }))
			add("all constant", each(func(float64) float64 { return 0.1 }))
			add("one constant", inFirst(ar(0.5), func(float64) float64 { return 0.1 }))
			add("one shifted", inFirst(ar(0.5), func(x float64) float64 { return x + 2 }))
			add("one wider", inFirst(ar(0.5), func(x float64) float64 { return 5 * x }))
			add("drifting", mapped(ar(0.5), func(_, i int, x float64) float64 { return x + 4*float64(i)/float64(length) }))
		}
	}
	return append(cases, namedChains{"Metropolis, 1 by 20000", metropolis(1, 1, 20000)})
}

// exchange runs a script of testdata on input, and fills output with its result.
// Doubles cross in binary, so that both sides see the same ties.
func exchange(t *testing.T, rscript, script string, input []float64, output any) {
	t.Helper()
	encoded := testenv.Must(binary.Append(nil, binary.LittleEndian, input))(t)
	dir := t.TempDir()
	in, out := filepath.Join(dir, "input"), filepath.Join(dir, "output")
	if err := os.WriteFile(in, encoded, 0o600); err != nil {
		t.Fatal(err)
	}
	if log, err := exec.CommandContext(t.Context(), rscript, filepath.Join("testdata", script), in, out).CombinedOutput(); err != nil {
		t.Fatalf("R: %v\n%s", err, log)
	}
	encoded = testenv.Must(os.ReadFile(out))(t)
	testenv.Must(binary.Decode(encoded, binary.LittleEndian, output))(t)
}

func TestAgreesWithPosterior(t *testing.T) {
	testenv.Statistical(t)
	rscript := testenv.Rscript(t, "posterior")
	cases := posteriorCases()
	input := []float64{float64(len(cases))}
	for _, c := range cases {
		input = append(input, float64(len(c.chains[0])), float64(len(c.chains)))
		input = append(input, slices.Concat(c.chains...)...)
	}
	summaries := make([]Summary, len(cases))
	exchange(t, rscript, "summarise.R", input, summaries)
	for i, c := range cases {
		for field, value := range reflect.ValueOf(Summarise(c.chains)).Fields() {
			got, want := value.Float(), reflect.ValueOf(summaries[i]).FieldByIndex(field.Index).Float()
			// 1e-8 is absolute, until that nears the precision of a long sum.
			agree := got == want || math.Abs(got-want) <= max(1e-8, 1e-12*math.Abs(got)) && !math.IsInf(got, 0)
			if !agree && !(math.IsNaN(got) && math.IsNaN(want)) {
				t.Errorf("%s: %s is %.15g, in R %.15g", c.name, field.Name, got, want)
			}
		}
	}
}
