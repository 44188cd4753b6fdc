package diagnostics

import (
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"
)

// autoregressive returns stationary Gaussian AR(1) chains with variance 1.
func autoregressive(seed uint64, count, length int, phi float64) [][]float64 {
	random := rand.New(rand.NewPCG(seed, 0))
	chains := make([][]float64, count)
	for c := range chains {
		chains[c] = make([]float64, length)
		x := random.NormFloat64()
		for i := range chains[c] {
			x = phi*x + math.Sqrt(1-phi*phi)*random.NormFloat64()
			chains[c][i] = x
		}
	}
	return chains
}

// metropolis returns random-walk chains on N(0, 1), which repeat rejected draws.
func metropolis(seed uint64, count, length int) [][]float64 {
	random := rand.New(rand.NewPCG(seed, 1))
	chains := autoregressive(seed, count, length, 0)
	for _, chain := range chains {
		for i := 1; i < length; i++ {
			x := chain[i-1]
			if y := x + 2*chain[i]; random.ExpFloat64() > (y*y-x*x)/2 {
				x = y
			}
			chain[i] = x
		}
	}
	return chains
}

// mapped replaces draw i of chain c by f(c, i, draw).
func mapped(chains [][]float64, f func(c, i int, x float64) float64) [][]float64 {
	for c, chain := range chains {
		for i, x := range chain {
			chain[i] = f(c, i, x)
		}
	}
	return chains
}

// inFirst applies f to the first chain alone.
func inFirst(chains [][]float64, f func(x float64) float64) [][]float64 {
	mapped(chains[:1], func(_, _ int, x float64) float64 { return f(x) })
	return chains
}

func TestInefficiencyOfAnAutoregression(t *testing.T) {
	const count, length = 4, 50000
	for _, phi := range []float64{-0.3, 0, 0.5, 0.9, 0.99} {
		s := Summarise(autoregressive(1, count, length, phi))
		tau := (1 + phi) / (1 - phi)
		// A sum of autocorrelations over lags −K to K has relative variance
		// 2(2K + 1)/S, and noise ends this one within a few times τ.
		lags := 4*max(tau, 1/tau) + 4
		tolerance := 4 * math.Sqrt(2*(2*lags+1)/(count*length))
		if !(math.Abs(s.Inefficiency/tau-1) < tolerance) {
			t.Errorf("phi %g: inefficiency %g, want %g within %.0f%%", phi, s.Inefficiency, tau, 100*tolerance)
		}
		if want := math.Sqrt(tau / (count * length)); !(math.Abs(s.MCSE/want-1) < tolerance) {
			t.Errorf("phi %g: MCSE %g, want %g", phi, s.MCSE, want)
		}
	}
}

func TestFaultsThatRHatDetects(t *testing.T) {
	fresh := func() [][]float64 { return autoregressive(2, 4, 1000, 0.3) }
	if s := Summarise(fresh()); !s.Converged() {
		t.Errorf("sound chains did not converge: %+v", s)
	}
	for name, chains := range map[string][][]float64{
		"one shifted":   inFirst(fresh(), func(x float64) float64 { return x + 1 }),
		"one wider":     inFirst(fresh(), func(x float64) float64 { return 3 * x }),
		"one stuck":     inFirst(fresh(), func(float64) float64 { return 0 }),
		"all drifting":  mapped(fresh(), func(_, i int, x float64) float64 { return x + float64(i)/500 }),
		"all stuck":     mapped(fresh(), func(c, _ int, _ float64) float64 { return 0.1 * float64(c*c) }),
		"heavy shifted": inFirst(mapped(fresh(), func(_, _ int, x float64) float64 { return 1 / x }), func(x float64) float64 { return x + 3 }),
	} {
		if s := Summarise(chains); !(s.RHat > MaxRHat) || s.Converged() {
			t.Errorf("%s: R-hat %g, converged %t", name, s.RHat, s.Converged())
		}
	}
}

func TestConverged(t *testing.T) {
	nan := math.NaN()
	for _, c := range []struct {
		rHat, bulk, tail float64
		want             bool
	}{
		{1.009, 400, 400, true},
		{1.01, 400, 400, false}, {1, 399, 400, false}, {1, 400, 399, false},
		{nan, 400, 400, false}, {1, nan, 400, false}, {1, 400, nan, false},
	} {
		if got := (Summary{RHat: c.rHat, ESSBulk: c.bulk, ESSTail: c.tail}).Converged(); got != c.want {
			t.Errorf("%+v: got %t", c, got)
		}
	}
}

func TestWhatIsDefined(t *testing.T) {
	quantiles := []string{"Q05", "Q50", "Q95"}
	moments := append([]string{"Mean", "SD"}, quantiles...)
	for name, c := range map[string]struct {
		chains  [][]float64
		defined []string
	}{
		"no chains":    {nil, nil},
		"empty chains": {[][]float64{{}, {}}, nil},
		"a NaN":        {[][]float64{{1, 2, 3, math.NaN(), 5, 6, 7}}, nil},
		"an infinity":  {[][]float64{{1, 2, 3, math.Inf(1), 5, 6, 7}}, quantiles},
		"one draw":     {[][]float64{{1}}, append([]string{"Mean"}, quantiles...)},
		"three draws":  {autoregressive(3, 4, 3, 0), moments},
		"five draws":   {autoregressive(3, 4, 5, 0), append(slices.Clone(moments), "RHat")},
		"ragged":       {append(autoregressive(3, 1, 50, 0), autoregressive(4, 1, 60, 0)...), moments},
		"constant":     {[][]float64{slices.Repeat([]float64{0.1}, 100)}, moments},
		"tiny range":   {inFirst(autoregressive(3, 1, 100, 0), func(x float64) float64 { return 1e-20 * x }), moments},
	} {
		var defined []string
		for field, value := range reflect.ValueOf(Summarise(c.chains)).Fields() {
			if !math.IsNaN(value.Float()) {
				defined = append(defined, field.Name)
			}
		}
		if !slices.Equal(defined, c.defined) {
			t.Errorf("%s: defined are %v, want %v", name, defined, c.defined)
		}
	}
}

func TestAConstantIsReportedExactly(t *testing.T) {
	if s := Summarise([][]float64{slices.Repeat([]float64{0.1}, 1000)}); s.Mean != 0.1 || s.SD != 0 || s.Q05 != 0.1 {
		t.Errorf("%+v", s)
	}
}

func TestSummariseLeavesItsInput(t *testing.T) {
	chains := metropolis(5, 2, 101)
	Summarise(chains)
	if !reflect.DeepEqual(chains, metropolis(5, 2, 101)) {
		t.Error("the draws changed")
	}
}

func TestQuantile(t *testing.T) {
	nan, inf := math.NaN(), math.Inf(1)
	for _, c := range []struct {
		sorted  []float64
		p, want float64
	}{
		{[]float64{1, 2, 4, 8}, 0, 1}, {[]float64{1, 2, 4, 8}, 0.25, 1.75},
		{[]float64{1, 2, 4, 8}, 0.5, 3}, {[]float64{1, 2, 4, 8}, 1, 8},
		{[]float64{7}, 0.3, 7}, {[]float64{1, 2, inf}, 0.5, 2}, {[]float64{1, inf, inf}, 0.9, inf},
		{nil, 0.5, nan}, {[]float64{1, 2}, -0.1, nan}, {[]float64{1, 2}, 1.1, nan}, {[]float64{1, 2}, nan, nan},
	} {
		if got := Quantile(c.sorted, c.p); got != c.want && !(math.IsNaN(got) && math.IsNaN(c.want)) {
			t.Errorf("Quantile(%v, %g) = %g, want %g", c.sorted, c.p, got, c.want)
		}
	}
}

func BenchmarkSummarise(b *testing.B) {
	for _, c := range []struct {
		name   string
		chains [][]float64
	}{
		{"metropolis", metropolis(1, 1, 20000)},
		{"no ties", autoregressive(1, 4, 5000, 0.6)},
		{"slow mixing", autoregressive(1, 4, 5000, 0.999)},
	} {
		b.Run(c.name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				Summarise(c.chains)
			}
		})
	}
}

func TestAutocovarianceOnBothSidesOfTheSwitchToTheFFT(t *testing.T) {
	for _, length := range []int{511, 512, 513} {
		draws, halves := split(autoregressive(1, 2, 2*length, 0.9))
		copy(halves.values, draws)
		covariance := autocovariance{halfChains: halves}
		for lag := range length {
			want := 0.0
			for i, x := range draws {
				if i%length+lag < length {
					want += x * draws[i+lag] / float64(len(draws))
				}
			}
			if got := covariance.at(lag); !(math.Abs(got-want) < 1e-12) {
				t.Fatalf("length %d, lag %d: %g, want %g", length, lag, got, want)
			}
		}
		if covariance.sums == nil {
			t.Errorf("length %d: every lag took a dot product, which is quadratic", length)
		}
	}
}
