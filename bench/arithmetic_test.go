package main

import (
	"encoding/json"
	"math"
	"slices"
	"strings"
	"testing"
)

func TestMedian(t *testing.T) {
	for _, c := range []struct {
		values []float64
		want   float64
	}{{[]float64{7}, 7}, {[]float64{9, 1, 2}, 2}, {[]float64{8, 100, 1, 2}, 5}, {[]float64{1, math.NaN(), 2}, math.NaN()}} {
		got := median(c.values, func(x float64) float64 { return x })
		if got != c.want && !(math.IsNaN(got) && math.IsNaN(c.want)) {
			t.Errorf("median(%v) = %v, want %v", c.values, got, c.want)
		}
	}
}

func TestSmallestESS(t *testing.T) {
	for parameters, want := range map[string]float64{ // 0 for an error
		`{"mu": {"ess_bulk": 900, "ess_tail": 5}, "phi": {"ess_bulk": 300}}`: 300,
		`{"mu": {"ess_bulk": 900}, "nu": {"ess_bulk": null, "fixed": true}}`: 900,
		`{"mu": {"ess_bulk": 900}, "phi": {"ess_bulk": null}}`:               0,
		`{}`: 0,
	} {
		var s summary
		if err := json.Unmarshal([]byte(parameters), &s.Parameters); err != nil {
			t.Fatal(err)
		}
		if got, err := s.smallestESS(); got != want || (err != nil) != (want == 0) {
			t.Errorf("%s: got %v, %v; want %v", parameters, got, err, want)
		}
	}
}

func TestSpeedTable(t *testing.T) {
	// At 1 ms an iteration stochvol takes 21 s, and at inefficiency 100 has 200
	// effective draws. The ratios are 200/(200/21) = 21 and 400/(100/21) = 84, and a quarter
	// of those for the second build.
	rows := []speedRow{
		{speedCases[0], 945, 0, []speed{newSpeed(10, 2000, 20000), newSpeed(40, 2000, 20000)}, stochvolSpeed(1e-3, 100, 20000)},
		{longCase, 18617, 1, []speed{medianSpeed([]speed{
			newSpeed(1, 8000, 20000), newSpeed(20, 8000, 20000), newSpeed(40, 4000, 20000),
		}), newSpeed(20, 2000, 20000)}, stochvolSpeed(1e-3, 200, 20000)},
	}
	var p page
	(&speedTable{draws: 20000, peerDraws: 2000, peer: &stochvol{version: "3.2"}, builds: []build{{}, {name: "pure Go"}}}).write(&p, rows)
	contains(t, p.String(),
		"| Ratio | Ratio, pure Go |\n| --- | --- | --: | --: | --: | --: | --: | --: | --: | --: | --: |\n",
		"| Pound | `sv` | 945 | 10.0 | 10.0 | 200 | 21.0 | 100 | 9.52 | 21.0 | 5.25 |\n",
		"| S&P 1950–2023 | `sv` | 18,617 | 20.0 | 2.50 | 400 | 21.0 | 200 | 4.76 | 84.0 | 21.0 |\n",
		"| Geometric mean |  |  |  |  |  |  |  |  | 42.0 | 10.5 |\n",
		"**Not converged**: S&P 1950–2023",
		"scaled** from a run of 2,000 draws")
	if strings.Contains(p.String(), "Not the standard length") {
		t.Errorf("the standard length is disowned:\n%s", &p)
	}
}

func TestScalingRow(t *testing.T) {
	footer := "1,2\n#\n#  Elapsed Time: 7.5 seconds (Warm-up)\n#                12.0 seconds (Sampling)\n#                19.5 seconds (Total)\n"
	got := scalingRow(cost{n: 200000, seconds: 21, samplingSeconds: samplingSeconds([]byte(footer)), megabytes: math.NaN()}, 2000)
	if want := []string{"200,000", "6.00", "30.0", "21.0", "-"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestLastCore(t *testing.T) {
	for list, want := range map[string]string{"": "0", "3": "3", "0-1": "1", "0-3,8-11": "11", "0-3,7": "7"} {
		if got := lastCore(list); got != want {
			t.Errorf("lastCore(%q) = %q, want %q", list, got, want)
		}
	}
}

func contains(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("no %q in:\n%s", part, text)
		}
	}
}
