package calibration

import (
	"encoding/json"
	"math"
	"slices"
	"strings"
	"testing"
)

// The p-value is exact if, over every way to put n ranks in the bins, each p-value is the total
// probability of those no greater.
func TestUniformityIsExact(t *testing.T) {
	const n, bins = 12, 4
	type outcome struct{ p, mass float64 }
	var all []outcome
	for code := range (n + 1) * (n + 1) * (n + 1) {
		counts := []int{code % (n + 1), code / (n + 1) % (n + 1), code / (n + 1) / (n + 1), 0}
		if counts[3] = n - counts[0] - counts[1] - counts[2]; counts[3] < 0 {
			continue
		}
		mass := math.Gamma(n+1) / math.Pow(bins, n)
		for _, c := range counts {
			mass /= math.Gamma(float64(c + 1))
		}
		all = append(all, outcome{uniformity(counts), mass})
	}
	for _, o := range all {
		var want float64
		for _, other := range all {
			if other.p <= o.p+1e-12 {
				want += other.mass
			}
		}
		if math.Abs(o.p-want) > 1e-9 {
			t.Fatalf("p = %v has probability %v", o.p, want)
		}
	}
}

func TestVerdict(t *testing.T) {
	flat := func(failed int) *Tally {
		return &Tally{Label: "m", Ranked: 500, Failed: failed, Quantities: []Quantity{{Name: "x", Counts: slices.Repeat([]int{25}, Bins)}}}
	}
	// Its p-value is near 0.005: a fault if it is the only test, but not as one of ten.
	uneven := func() *Tally {
		tally := flat(0)
		tally.Quantities[0].Counts[0], tally.Quantities[0].Counts[Bins-1] = 44, 16
		tally.Quantities[0].Counts[1] = 15
		return tally
	}
	ten := []*Tally{uneven()}
	for range 9 {
		ten = append(ten, flat(0))
	}
	none := NewTally("m", []string{"x"})
	none.Add(nil)
	for _, c := range []struct {
		name    string
		tallies []*Tally
		passed  bool
		says    string
	}{
		{"one test", []*Tally{uneven()}, false, "The draws of x by m are"},
		{"ten tests", ten, true, "all 10 tests"},
		{"a failed fit", []*Tally{flat(1)}, true, "p ≥ 0.01"},
		{"many failed fits", []*Tally{flat(50)}, false, "no ranks in 50 of 550"},
		{"no ranks", []*Tally{none}, false, "no ranks in 1 of 1"},
	} {
		v := Judge(c.tallies)
		box := v.Box()
		if text := box.Text + strings.Join(box.Items, " "); v.Passed != c.passed || !strings.Contains(text, c.says) {
			t.Errorf("%s: passed = %v, with %q and %v", c.name, v.Passed, text, v.Text())
		}
	}
	if Judge(nil) != nil {
		t.Error("a study with no sampler has a verdict")
	}
}

func TestATallyAsJSON(t *testing.T) {
	text, err := json.Marshal(&Tally{Label: "m", Quantities: []Quantity{{Name: "x", Counts: []int{0}}, {Name: "y", P: new(0.5), Fault: "too low"}}})
	for _, want := range []string{`{"label":"m",`, `{"name":"x","counts":[0],"p":null,"fault":null}`, `"p":0.5,"fault":"too low"}`} {
		if err != nil || !strings.Contains(string(text), want) {
			t.Errorf("%s (%v) lacks %s", text, err, want)
		}
	}
}
