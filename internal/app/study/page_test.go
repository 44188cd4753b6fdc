package study

import (
	"errors"
	"math"
	"path/filepath"
	"strings"
	"testing"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/app/study/calibration"
	"github.com/svfit/svfit/internal/testkit/browsertest"
	"github.com/svfit/svfit/internal/testkit/testenv"
)

// invented summarises made-up fits by a biased estimator, a sampler whose ranks of sigma pile up at
// the ends, and a method with a hostile label that always fails.
func invented(replications int, fromPrior bool) *Summary {
	quantities := []Quantity{{Name: "mu"}, {Name: "phi"}, {Name: "sigma"}, {Name: "half_life", Derived: true}}
	d := Design{Model: "sv", N: 500, Replications: replications, Seed: 1, FromPrior: fromPrior}
	for _, label := range []string{"qml", "transport", "<script>alert(1)</script>"} {
		d.Methods = append(d.Methods, Method{Label: label, Name: label, Model: "sv", Replications: replications, Quantities: quantities})
	}
	sampler := &d.Methods[1]
	sampler.Sampler, sampler.Estimate, sampler.Schedule = true, "mean", framework.DefaultSchedule()
	if fromPrior {
		sampler.Ranked = []string{"mu", "phi", "sigma"}
	}
	s, rng := NewSummary(d), framework.NewRand(1, 0, "page")
	for unit := range d.Units() {
		r := d.NewRecord(unit)
		r.Converged, r.Seconds = true, 0.01*float64(1+r.Method)
		for i, truth := range []float64{0, 0.9, 0.2, 7} {
			if fromPrior {
				truth += 0.02 * rng.NormFloat64()
			}
			estimate := truth + 0.01*rng.NormFloat64() + 0.01*float64(1-r.Method)
			r.Figures[i] = Figure{truth, estimate, 0.01, estimate - 0.01645, estimate + 0.01645, []float64{math.NaN(), 3, 0}[r.Method]}
		}
		r.Ranks = &calibration.Ranks{Values: []int{rng.IntN(100), rng.IntN(100), min(max(rng.IntN(130)-15, 0), 99)}}
		if r.Method == 2 {
			r.Fail(errors.New("no <b>estimate</b>"))
		}
		s.Add(r)
	}
	s.Finish()
	return s
}

func html(t *testing.T, s *Summary) string {
	t.Helper()
	text := testenv.Must(s.Page("[study]\nn = 500\n", nil).HTML())(t)
	return string(text)
}

func TestPageSaysWhatTheStudyFound(t *testing.T) {
	for fromPrior, wants := range map[bool][]string{
		false: {"400 of 1,200 fits failed", "transport for phi", "intervals of qml cover mu in", "phi = 0.9", "Failed: no &lt;b&gt;", "Inefficiency", "n = 500"},
		true:  {"Calibration failed", "The draws of sigma by transport are too narrow", "Ranks of the truth: transport", "Coverage of the 90% intervals"},
	} {
		text := html(t, invented(400, fromPrior))
		for _, want := range wants {
			if !strings.Contains(text, want) {
				t.Errorf("the page lacks %q", want)
			}
		}
		for _, unwanted := range []string{"<script>", "NaN", "intervals of transport cover", "draws of mu"} {
			if strings.Contains(text, unwanted) {
				t.Errorf("the page has %q", unwanted)
			}
		}
	}
}

func TestPageDoesNotGrowWithTheStudy(t *testing.T) {
	if small, large := len(html(t, invented(400, true))), len(html(t, invented(8000, true))); large > small+small/10 {
		t.Errorf("the page grew from %d to %d bytes", small, large)
	}
}

func TestPageInABrowser(t *testing.T) {
	var paths []string
	for name, s := range map[string]*Summary{"study": invented(400, false), "calibration": invented(400, true)} {
		paths = append(paths, testenv.Write(t, filepath.Join(t.TempDir(), name+".html"), html(t, s)))
	}
	browsertest.Check(t, paths...)
}
