package diagnostics

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/svfit/svfit/internal/testkit/testenv"
)

// hitsOn returns n days with a VaR of 1 and no loss, but for a loss of 3 on those given.
func hitsOn(n int, hits ...int) []RiskDay {
	days := slices.Repeat([]RiskDay{{VaR: 1, Tail: 0.5, LogDensity: -1}}, n)
	for _, t := range hits {
		days[t] = RiskDay{3, 1, 0.005, -5}
	}
	return days
}

func firstDays(n int) (days []int) {
	for t := range n {
		days = append(days, t)
	}
	return days
}

func TestRiskByHand(t *testing.T) {
	nan := math.NaN()
	none, one, only := CheckRisk(0.99, hitsOn(250)), CheckRisk(0.99, hitsOn(250, 249)), CheckRisk(0.99, hitsOn(250, firstDays(250)...))
	four := CheckRisk(0.99, hitsOn(252, 10, 60, 110, 160))
	// Transitions 00, 01, 11, 10 and 00: the rates are 1/3 and 1/2, or 2/5 pooled.
	pair := CheckRisk(0.9, hitsOn(6, 2, 3))
	markov := 2*math.Log(2.0/3) + math.Log(1.0/3) + 2*math.Log(0.5)
	// The violations sum to 1/2, which one uniform passes with probability 1/2 and two with 7/8.
	two := CheckRisk(0.99, hitsOn(2, 0))
	for _, c := range []struct {
		name              string
		got, want, within float64
	}{
		{"no hit: ratio", none.Kupiec.Statistic, -500 * math.Log(0.99), 1e-12},
		{"no hit: p", none.Kupiec.P, 0.025, 5e-4},
		{"no hit: independence", none.Independence.P, nan, 0},
		{"no hit: conditional", none.ConditionalCoverage.P, nan, 0},
		{"no hit: ES", none.Shortfall.P, 1, 0},
		{"a hit on the last day: independence", one.Independence.P, nan, 0},
		{"only hits: ratio", only.Kupiec.Statistic, -500 * math.Log(0.01), 1e-9},
		{"only hits: independence", only.Independence.P, nan, 0},
		{"only hits: ES", only.Shortfall.P, 0, 1e-100},
		{"four hits: Kupiec", four.Kupiec.P, 0.39, 0.005},
		{"four hits: independence", four.Independence.P, 0.72, 0.005},
		{"four hits: conditional", four.ConditionalCoverage.P, 0.64, 0.005},
		{"four hits: loss", four.QuantileLoss, (248*0.01 + 4*0.99*2) / 252, 1e-12},
		{"four hits: score", four.LogScore, -268.0 / 252, 1e-12},
		{"a pair: independence", pair.Independence.Statistic, 2 * (markov - 3*math.Log(0.6) - 2*math.Log(0.4)), 1e-12},
		{"a pair: conditional", pair.ConditionalCoverage.P, math.Exp(3*math.Log(0.9) + 2*math.Log(0.1) - markov), 1e-12},
		{"two days: ES", two.Shortfall.P, 2*0.01*0.99/2 + 0.01*0.01*7/8, 1e-12},
		{"three uniforms", uniformSumTail(distuv.Binomial{N: 3, P: 0.5}, 1.5), 3.0/8/8 + 1.0/8/2, 1e-12},
		{"no day", CheckRisk(0.99, []RiskDay{{Loss: nan}}).Kupiec.P, nan, 0},
	} {
		if math.IsNaN(c.got) != math.IsNaN(c.want) || math.Abs(c.got-c.want) > c.within {
			t.Errorf("%s: got %v, want %v", c.name, c.got, c.want)
		}
	}
	if gap := CheckRisk(0.9, slices.Insert(hitsOn(6, 2, 3), 3, RiskDay{nan, 1, nan, nan})); gap != pair {
		t.Errorf("a missing day changed %+v to %+v", pair, gap)
	}
}

func TestTrafficLight(t *testing.T) {
	for _, c := range []struct {
		n, hits int
		want    string
	}{{250, 0, "green"}, {250, 4, "green"}, {250, 5, "yellow"}, {250, 9, "yellow"}, {250, 10, "red"}, {250, 250, "red"}, {3, 0, "green"}} {
		if got := CheckRisk(0.99, hitsOn(c.n, firstDays(c.hits)...)).Zone; got != c.want {
			t.Errorf("%d hits in %d days: %s, want %s", c.hits, c.n, got, c.want)
		}
	}
}

func TestRiskSizeAndPower(t *testing.T) {
	testenv.Statistical(t)
	const runs = 2000
	kupiec := func(c RiskCheck) float64 { return c.Kupiec.P }
	independence := func(c RiskCheck) float64 { return c.Independence.P }
	conditional := func(c RiskCheck) float64 { return c.ConditionalCoverage.P }
	shortfall := func(c RiskCheck) float64 { return c.Shortfall.P }
	// Each law gives a day's Tail from a uniform, and from whether the day before was a hit.
	type law func(u, alpha float64, afterHit bool) float64
	right := func(u, _ float64, _ bool) float64 { return u }
	doubled := func(u, _ float64, _ bool) float64 { return u / 2 }
	clustered := func(u, _ float64, afterHit bool) float64 {
		if afterHit {
			return u / 5
		}
		return u
	}
	deep := func(u, alpha float64, _ bool) float64 {
		if u < alpha {
			return u / 10
		}
		return u
	}
	margin := 4 * math.Sqrt(0.05*0.95/runs)
	for i, c := range []struct {
		name        string
		n           int
		level       float64
		law         law
		p           func(RiskCheck) float64
		least, most float64
	}{
		// The χ² laws hold only with many hits; the ES test is exact with few.
		{"Kupiec's size", 1000, 0.8, right, kupiec, 0.05 - margin, 0.05 + margin},
		{"independence's size", 1000, 0.8, right, independence, 0.05 - margin, 0.05 + margin},
		{"conditional coverage's size", 1000, 0.8, right, conditional, 0.05 - margin, 0.05 + margin},
		{"the ES test's size", 250, 0.99, right, shortfall, 0.05 - margin, 0.05 + margin},
		{"the ES test's size in 20 days", 20, 0.975, right, shortfall, 0.05 - margin, 0.05 + margin},
		{"twice the hits", 500, 0.95, doubled, kupiec, 0.9, 1},
		{"clusters", 1000, 0.95, clustered, independence, 0.9, 1},
		{"clusters, jointly", 1000, 0.95, clustered, conditional, 0.9, 1},
		{"deep hits at the right rate", 1000, 0.95, deep, shortfall, 0.9, 1},
		{"deep hits escape Kupiec", 1000, 0.95, deep, kupiec, 0.05 - margin, 0.05 + margin},
	} {
		random, days, rejected := rand.New(rand.NewPCG(7, uint64(i))), make([]RiskDay, c.n), 0.0
		for range runs {
			for d := range days {
				tail := c.law(random.Float64(), 1-c.level, d > 0 && days[d-1].Hit())
				days[d] = RiskDay{Loss: 1 - tail, VaR: c.level, Tail: tail}
			}
			if c.p(CheckRisk(c.level, days)) < 0.05 {
				rejected++
			}
		}
		if rate := rejected / runs; rate < c.least || rate > c.most {
			t.Errorf("%s: rejected %.3f, want %.3f to %.3f", c.name, rate, c.least, c.most)
		}
	}
}
