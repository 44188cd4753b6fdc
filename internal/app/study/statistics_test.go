package study

import (
	"bufio"
	"encoding/csv"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/testkit/testenv"
)

func oneMethod(label string, replications int) Design {
	return Design{Replications: replications, Methods: []Method{{Label: label, Replications: replications, Quantities: []Quantity{{Name: "a"}}}}}
}

func TestStatisticsByHand(t *testing.T) {
	nan, d := math.NaN(), oneMethod("m", 6)
	s := NewSummary(d)
	for unit, f := range []Figure{{2, 1, 1, 0, 3, 2}, {2, 2, 2, 1, 2, 4}, {2, 3, 3, 2.5, 4, nan}, {2, 6, nan, nan, nan, nan}} {
		r := d.NewRecord(unit)
		r.Figures[0], r.Converged, r.Seconds, r.Statistics = f, unit > 0, 1, []Statistic{{"j", f.SD}}
		s.Add(r)
	}
	for unit, reason := range []string{"overflow at date 12", "overflow at date 340"} {
		r := d.NewRecord(4 + unit)
		r.Figures[0], r.Seconds = Figure{Truth: 2, Estimate: 100}, 4
		r.Fail(errors.New(reason))
		s.Add(r)
	}
	s.Finish()
	m := s.Methods[0]
	r := m.Results[0]
	// The estimates less their mean are −2, −1, 0, 3, and the squared errors 1, 0, 1, 16.
	sd := math.Sqrt(14. / 3)
	for name, pair := range map[string][2]float64{
		"truth": {r.Truth, 2}, "mean": {r.Mean.Value, 3}, "its error": {r.Mean.MCSE, sd / 2}, "median": {r.Median.Value, 2.5},
		"bias": {r.Bias.Value, 1}, "error of bias": {r.Bias.MCSE, sd / 2},
		"sd": {r.SD.Value, sd}, "error of sd": {r.SD.MCSE, math.Sqrt((98./4-196./27)/4) / (2 * sd)},
		"rmse": {r.RMSE.Value, math.Sqrt(4.5)}, "error of rmse": {r.RMSE.MCSE, math.Sqrt(59./4) / (2 * math.Sqrt(4.5))},
		"coverage": {r.Coverage.Value, 2. / 3}, "error of coverage": {r.Coverage.MCSE, math.Sqrt(2. / 27)}, "intervals": {float64(r.Intervals), 3},
		"reported sd": {r.ReportedSD, 2}, "inefficiency": {r.Inefficiency, 3}, "statistic": {m.Statistics[0].Value, 2},
		"seconds": {m.Seconds, 12}, "per fit": {m.SecondsPerFit(), 2}, "not converged": {float64(m.NotConverged), 1},
	} {
		if !(math.Abs(pair[0]-pair[1]) < 1e-12) {
			t.Errorf("%s is %v, want %v", name, pair[0], pair[1])
		}
	}
	if want := []Tally{{"overflow at date 12", 2}}; m.Failed != 2 || !slices.Equal(m.Failures, want) {
		t.Errorf("%d failures, as %v, want %v", m.Failed, m.Failures, want)
	}
}

func TestAnUndefinedTruthIsCountedApart(t *testing.T) {
	nan, d := math.NaN(), oneMethod("m", 4)
	s := NewSummary(d)
	for unit, f := range []Figure{{2, 1, 1, 0, 3, nan}, {2, 1, nan, nan, nan, nan}, {nan, 1, 1, 0, 3, nan}, {nan, 1, 1, 0, 3, nan}} {
		r := d.NewRecord(unit)
		r.Figures[0] = f
		s.Add(r)
	}
	s.Finish()
	want := []string{"The truth is undefined, so left out of the bias, RMSE and coverage: a in 2.", "No interval, so left out of the coverage: a in 1."}
	if got := s.Methods[0].Notes(); !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
}

// On a skewed law, each error is the spread of its statistic over many studies.
func TestMonteCarloErrorsAreTheSpreadOverStudies(t *testing.T) {
	const studies, fits = 300, 400
	rng := framework.NewRand(1, 0, "errors")
	values, mcses := map[string][]float64{}, map[string][]float64{}
	for range studies {
		var r Result
		for range fits {
			x := rng.ExpFloat64() + rng.ExpFloat64()
			r.Figures = append(r.Figures, Figure{Truth: 1.5, Estimate: x, Q05: x - 1.3, Q95: x + 1.3})
		}
		r.compute()
		for name, m := range map[string]Measure{"bias": r.Bias, "median": r.Median, "sd": r.SD, "rmse": r.RMSE, "coverage": r.Coverage} {
			values[name], mcses[name] = append(values[name], m.Value), append(mcses[name], m.MCSE)
		}
	}
	for name := range values {
		if ratio := stat.Mean(mcses[name], nil) / stat.StdDev(values[name], nil); !(math.Abs(ratio-1) < 4/math.Sqrt(2*studies)) {
			t.Errorf("the error of %s is %.2f times its spread", name, ratio)
		}
	}
}

func TestMode(t *testing.T) {
	// Gamma(3, 1) has its mode at 2, below the median of 2.67. A kernel of variance h² moves a mode by
	// −h²f‴/2f″, which is h²/2 here. These draws are exact quantiles.
	const n = 10_000
	var draws []float64
	for i := range n {
		draws = append(draws, distuv.Gamma{Alpha: 3, Beta: 1}.Quantile((float64(i)+0.5)/n))
	}
	h := 0.9 * (draws[3*n/4] - draws[n/4]) / 1.34 * math.Pow(n, -0.2)
	if got, want := Mode(draws), 2+h*h/2; !(math.Abs(got-want) < h*h/10) {
		t.Errorf("the mode is %v, want %v", got, want)
	}
	if got := Mode([]float64{1e9, 5, 0, 5.01, 4.99, 1, 5}); math.Abs(got-5) > 0.1 {
		t.Errorf("the mode among outliers is %v, want 5", got)
	}
	if got := Mode([]float64{7, 7}); got != 7 {
		t.Errorf("the mode of a stuck chain is %v", got)
	}
}

func TestUnitsCoverEachMethodsReplicationsOnce(t *testing.T) {
	d := Design{Replications: 4, Methods: []Method{{Replications: 1}, {Replications: 3}, {Replications: 2}}}
	var got [][2]int
	for unit := range d.Units() {
		r := d.NewRecord(unit)
		got = append(got, [2]int{r.Replication, r.Method})
	}
	if want := [][2]int{{0, 0}, {0, 1}, {0, 2}, {1, 1}, {1, 2}, {2, 1}}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestLabelsAndReasonsStayTextInCSV(t *testing.T) {
	d := oneMethod(`=1+1, "x"`, 1)
	s, r := NewSummary(d), d.NewRecord(0)
	r.Fail(errors.New("one,\ntwo"))
	s.Add(r)
	s.Finish()
	for _, write := range []func(*bufio.Writer) error{s.WriteSummary, func(w *bufio.Writer) error { return s.Estimates(w)(r) }} {
		var text strings.Builder
		w := bufio.NewWriter(&text)
		testenv.Check(t, errors.Join(write(w), w.Flush()))
		rows, err := csv.NewReader(strings.NewReader(text.String())).ReadAll()
		if err != nil || len(rows) != 2 || !slices.Contains(rows[1], `'=1+1, "x"`) {
			t.Errorf("%v in\n%s", err, &text)
		}
	}
}
