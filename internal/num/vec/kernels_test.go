package vec

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/svfit/svfit/internal/testkit/testenv"
)

func TestMain(m *testing.M) {
	// The command line is parsed later, and so can choose another seed.
	for name, value := range map[string]string{"rapid.seed": "1", "rapid.nofailfile": "true"} {
		if err := flag.Set(name, value); err != nil {
			panic(err)
		}
	}
	m.Run()
}

var testLaw = &Autoregression{Intercept: -0.3, Slope: 0.9, Leverage: -0.4, Precision: 1.5, SeenPrecision: 0.25}

// A kernel is a function under test, with a word for each slice that it takes:
//
//	r  read            2  holds 2n values
//	w  written         1  holds n+1 values
//	+  positive        !  shares memory with no other
type kernel struct {
	name     string
	function any
	slices   string
}

var kernels = []kernel{
	{"sum", Sum, "r"},
	{"dot", Dot, "r r"},
	{"fill", Fill, "w"},
	{"affine", Affine, "w r"},
	{"combine", Combine, "w r r"},
	{"quadratic", Quadratic, "w r"},
	{"mul", Mul, "w r r"},
	{"addMul", AddMul, "rw r r"},
	{"reciprocal", Reciprocal, "w r"},
	{"invSqrt", InvSqrt, "w r+"},
	{"accumulate", Accumulate, "rw rw r r"},
	{"kickRotate", KickRotate, "rw rw r"},
	{"exp", Exp, "w r"},
	{"mulExp", MulExp, "w r r"},
	{"log", Log, "w r+"},
	{"product", SumLog, "r+"},
	{"logDensity", testLaw.LogDensity, "r r r r"},
	{"addGradient", testLaw.AddGradient, "rw r r r r"},
	{"addMetric", testLaw.AddMetric, "rw w r r"},
	{"addBell", AddBell, "w r r"},
	{"setBelow", SetBelow, "rw rw r r"},
	{"extremes", Range, "r"},
	{"hull", Hull, "r r"},
	{"share", Share, "w r r+"},
	{"bellRadii", BellRadii, "w r r+"},
	{"stepBellsUp", StepBellsUp, "rw! rw! r r rw! rw!"},
	{"stepBellsDown", StepBellsDown, "rw! rw! r r rw! rw!"},
	{"split", Split, "w! w! r2"},
	{"merge", Merge, "r r w2!"},
	{"eliminate", Eliminate, "w! w! w! w! w! r2+ r2"},
	{"forward", Forward, "w! w! r2 r r r"},
	{"backward", Backward, "r w2! r1 r r r"},
	{"backwardFrom", BackwardFrom, "r r w2! r2 r1 r r r"},
}

func TestEveryKernelIsListed(t *testing.T) {
	source := testenv.Must(os.ReadFile("kernels.go"))(t)
	want := []string{"boxMuller"} // tested through Normals
	for _, k := range kernels {
		want = append(want, k.name)
	}
	var generated []string
	for _, match := range regexp.MustCompile(`(?m)^func (\w+)`).FindAllSubmatch(source, -1) {
		generated = append(generated, string(match[1]))
	}
	slices.Sort(want)
	slices.Sort(generated)
	if !slices.Equal(generated, want) {
		t.Errorf("generated kernels are %v, but the table of tests has %v", generated, want)
	}
}

// at calls f with the kernels of level l in use.
func at(l level, f func()) {
	defer func(old level) { active = old }(active)
	active = l
	f()
}

// eachLevel runs a subtest or sub-benchmark at every level that the processor has.
func eachLevel[T interface{ Run(string, func(T)) bool }](t T, f func(T)) {
	for l := range bestLevel() + 1 {
		at(l, func() { t.Run(Level(), f) })
	}
}

func eachKernel(t *testing.T, f func(*testing.T, kernel)) {
	for _, k := range kernels {
		t.Run(k.name, func(t *testing.T) { eachLevel(t, func(t *testing.T) { f(t, k) }) })
	}
}

// A trial says how to make a kernel's arguments.
type trial struct {
	N        int
	Seed     uint64
	Shift    int     // the slices start at various offsets that depend on it
	Specials float64 // the share of values that are zero, infinite or NaN
	Alias    [2]int  // if they differ, an output and an input that are one slice
}

const (
	margin = 40 // canaries on either side of a slice: more than one turn of a loop
	canary = -12345.678
)

var specials = []float64{0, math.Copysign(0, -1), math.Inf(1), math.Inf(-1), math.NaN(), -1}

// arguments returns the arguments, and each slice among them with its canaries
// and without.
func (k kernel) arguments(c trial) (arguments []reflect.Value, padded, bare [][]float64) {
	random := rand.New(rand.NewPCG(c.Seed, 0))
	draw := func(positive bool) float64 {
		switch {
		case random.Float64() < c.Specials:
			return specials[random.IntN(len(specials))]
		case positive:
			return 0.25 + 2*random.Float64()
		}
		return 4*random.Float64() - 2
	}
	for j, word := range strings.Fields(k.slices) {
		n := c.N*(1+strings.Count(word, "2")) + strings.Count(word, "1")
		start := margin + (c.Shift*(2*j+1))%8
		buffer := slices.Repeat([]float64{canary}, start+n+margin)
		for i := range n {
			buffer[start+i] = draw(strings.Contains(word, "+"))
		}
		padded, bare = append(padded, buffer[start-margin:]), append(bare, buffer[start:start+n])
	}
	padded[c.Alias[0]], bare[c.Alias[0]] = padded[c.Alias[1]], bare[c.Alias[1]]
	rest := bare
	for parameter := range reflect.TypeOf(k.function).Ins() {
		if parameter.Kind() == reflect.Slice {
			arguments, rest = append(arguments, reflect.ValueOf(rest[0])), rest[1:]
		} else {
			arguments = append(arguments, reflect.ValueOf(draw(false)))
		}
	}
	return arguments, padded, bare
}

// run returns the slices after a call, with their canaries, and then the results.
func (k kernel) run(c trial) [][]float64 {
	arguments, padded, _ := k.arguments(c)
	var results []float64
	for _, r := range reflect.ValueOf(k.function).Call(arguments) {
		results = append(results, r.Float())
	}
	return append(padded, results)
}

// aliases lists the ways in which an output may be an input, and no aliasing.
func (k kernel) aliases() [][2]int {
	list := [][2]int{{}}
	words := strings.Fields(k.slices)
	for i, output := range words {
		for j, input := range words {
			if strings.Contains(output, "w") && !strings.Contains(output, "!") && !strings.Contains(input, "w") {
				list = append(list, [2]int{i, j})
			}
		}
	}
	return list
}

func identical(a, b float64) bool {
	return math.Float64bits(a) == math.Float64bits(b) || math.IsNaN(a) && math.IsNaN(b)
}

// compare holds the level in use to the twin, and to leaving all else alone.
func (k kernel) compare(c trial) error {
	// An element takes under 16 roundings of terms under 64 in size, or of terms
	// no larger than itself.
	const rounding = 16 * 64 * 0x1p-53
	near := func(got, want float64, terms int) bool {
		return identical(got, want) || !math.IsInf(want, 0) && math.Abs(got-want) <= rounding*(float64(terms)+math.Abs(want))
	}
	got := k.run(c)
	var want [][]float64
	at(levelGo, func() { want = k.run(c) })
	_, before, _ := k.arguments(c)
	words := strings.Fields(k.slices)
	for j, word := range words {
		written := strings.Contains(word, "w") || j == c.Alias[1] && c.Alias[0] != j
		for i, v := range got[j] {
			if (!written || before[j][i] == canary) && !identical(v, before[j][i]) {
				return fmt.Errorf("%+v: slice %d was overwritten at %d", c, j, i-margin)
			}
			if !near(v, want[j][i], 1) {
				return fmt.Errorf("%+v: slice %d at %d is %v, but the twin gives %v", c, j, i-margin, v, want[j][i])
			}
		}
	}
	for j, v := range got[len(words)] {
		if w := want[len(words)][j]; !near(v, w, c.N) {
			return fmt.Errorf("%+v: the result is %v, but the twin gives %v", c, v, w)
		}
	}
	return nil
}

func TestKernelsMatchTwinsAtEveryShortLength(t *testing.T) {
	eachKernel(t, func(t *testing.T, k kernel) {
		for n := range 71 {
			for _, alias := range k.aliases() {
				if err := k.compare(trial{N: n, Seed: uint64(n), Shift: n / 3, Alias: alias}); err != nil {
					t.Fatal(err)
				}
			}
		}
	})
}

func TestKernelsMatchTwins(t *testing.T) {
	eachKernel(t, func(t *testing.T, k kernel) {
		rapid.Check(t, func(t *rapid.T) {
			err := k.compare(trial{
				N:        rapid.OneOf(rapid.IntRange(0, 70), rapid.IntRange(71, 3000)).Draw(t, "n"),
				Seed:     rapid.Uint64().Draw(t, "seed"),
				Shift:    rapid.IntRange(0, 7).Draw(t, "shift"),
				Specials: rapid.SampledFrom([]float64{0, 0.01, 0.2}).Draw(t, "specials"),
				Alias:    rapid.SampledFrom(k.aliases()).Draw(t, "alias"),
			})
			if err != nil {
				t.Fatal(err)
			}
		})
	})
}

func TestKernelsMatchTwinsOnLongSlices(t *testing.T) {
	eachKernel(t, func(t *testing.T, k kernel) {
		if err := k.compare(trial{N: 40_003, Shift: 1}); err != nil {
			t.Error(err)
		}
	})
}

func TestAlignmentChangesNoBit(t *testing.T) {
	eachKernel(t, func(t *testing.T, k kernel) {
		want := slices.Concat(k.run(trial{N: 111})...)
		for shift := 1; shift < 8; shift++ {
			if got := slices.Concat(k.run(trial{N: 111, Shift: shift})...); !slices.EqualFunc(got, want, identical) {
				t.Errorf("shift %d changes the result", shift)
			}
		}
	})
}

// Shortening the first slice moves elements from one loop to another, or to the
// tail, and leaves the other slices longer than they need be.
func TestLengthChangesNoElement(t *testing.T) {
	eachKernel(t, func(t *testing.T, k kernel) {
		const longest = 70
		call := func(n int) [][]float64 {
			arguments, _, bare := k.arguments(trial{N: longest})
			arguments[0] = reflect.ValueOf(bare[0][:n])
			reflect.ValueOf(k.function).Call(arguments)
			return bare
		}
		_, _, before := k.arguments(trial{N: longest})
		whole := call(longest)
		for n := range longest {
			for j, got := range call(n) {
				end := n * (len(got) / longest)
				if !slices.EqualFunc(got, slices.Concat(whole[j][:end], before[j][end:]), identical) {
					t.Fatalf("at length %d, slice %d is not the start of the longer result", n, j)
				}
			}
		}
	})
}

func TestShortSlicesPanicBeforeAnyWrite(t *testing.T) {
	eachKernel(t, func(t *testing.T, k kernel) {
		_, before, _ := k.arguments(trial{N: 20})
		for j := 1; j < reflect.TypeOf(k.function).NumIn(); j++ {
			arguments, padded, _ := k.arguments(trial{N: 20})
			if arguments[j].Kind() != reflect.Slice {
				continue
			}
			arguments[j] = arguments[j].Slice(0, arguments[j].Len()-1) // with capacity to spare
			func() {
				defer func() {
					if recover() == nil || !reflect.DeepEqual(padded, before) {
						t.Errorf("argument %d is too short, but the kernel ran", j)
					}
				}()
				reflect.ValueOf(k.function).Call(arguments)
			}()
		}
	})
}

// bind returns a call of the kernel that is free of the cost of reflection.
func (k kernel) bind(tb testing.TB, n int) func() {
	type v = []float64
	_, _, s := k.arguments(trial{N: n})
	switch f := k.function.(type) {
	case func(v) float64:
		return func() { f(s[0]) }
	case func(v) (float64, float64):
		return func() { f(s[0]) }
	case func(v, v, float64) (float64, float64):
		return func() { f(s[0], s[1], 0.5) }
	case func(v, v, v, float64, float64):
		return func() { f(s[0], s[1], s[2], -1, -2) }
	case func(v, v) float64:
		return func() { f(s[0], s[1]) }
	case func(v, v, v, v) float64:
		return func() { f(s[0], s[1], s[2], s[3]) }
	case func(v, v, v, v, v) float64:
		return func() { f(s[0], s[1], s[2], s[3], s[4]) }
	case func(v, v):
		return func() { f(s[0], s[1]) }
	case func(v, v, v):
		return func() { f(s[0], s[1], s[2]) }
	case func(v, v, v, v):
		return func() { f(s[0], s[1], s[2], s[3]) }
	case func(v, v, v, v, v, v):
		return func() { f(s[0], s[1], s[2], s[3], s[4], s[5]) }
	case func(v, v, v, v, v, v, v):
		return func() { f(s[0], s[1], s[2], s[3], s[4], s[5], s[6]) }
	case func(v, v, v, v, v, v, v, v):
		return func() { f(s[0], s[1], s[2], s[3], s[4], s[5], s[6], s[7]) }
	case func(v, float64):
		return func() { f(s[0], 0.5) }
	case func(v, float64, v):
		return func() { f(s[0], 0.5, s[1]) }
	case func(v, v, float64, v):
		return func() { f(s[0], s[1], 0.5, s[2]) }
	case func(v, float64, v, v):
		return func() { f(s[0], 0.5, s[1], s[2]) }
	case func(v, float64, v, float64):
		return func() { f(s[0], 0.5, s[1], 2) }
	case func(v, float64, v, float64) float64:
		return func() { f(s[0], 0.5, s[1], 2) }
	case func(v, float64, v, float64, v):
		return func() { f(s[0], 0.5, s[1], 2, s[2]) }
	case func(v, v, v, float64, float64, float64):
		return func() { f(s[0], s[1], s[2], 0.1, 0.6, 0.8) }
	case func(v, v, v, v, float64, float64):
		return func() { f(s[0], s[1], s[2], s[3], 0.5, 2) }
	case func(v, v, v, float64, float64, float64) float64:
		return func() { f(s[0], s[1], s[2], 0.1, 0.6, 0.8) }
	}
	tb.Fatalf("add a case for %T to bind", k.function)
	return nil
}

func TestKernelsDoNotAllocate(t *testing.T) {
	eachKernel(t, func(t *testing.T, k kernel) {
		if count := testing.AllocsPerRun(10, k.bind(t, 100)); count > 0 {
			t.Errorf("%v allocations a call", count)
		}
	})
}

func BenchmarkKernels(b *testing.B) {
	for _, k := range kernels {
		for _, n := range []int{3, 1000} {
			b.Run(fmt.Sprintf("%s/%d", k.name, n), func(b *testing.B) {
				call := k.bind(b, n)
				eachLevel(b, func(b *testing.B) {
					for b.Loop() {
						call()
					}
				})
			})
		}
	}
}
