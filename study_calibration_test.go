package svfit_test

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/svfit/svfit"
	"github.com/svfit/svfit/internal/testkit/testenv"
)

// calibrated runs the example's config for a model, on fewer and shorter series.
func calibrated(t *testing.T, model, method string) *svfit.StudyResult {
	file := filepath.Join("examples", "calibration", strings.TrimSuffix(model, "-leverage")+".toml")
	if _, err := os.Stat(file); err != nil {
		file = filepath.Join("examples", "calibration", "sv.toml")
	}
	config := load(t, file, "model.name="+model, "study.n=40", "study.replications=250", "study.methods="+method)
	r, err := svfit.Study(t.Context(), config, svfit.StudyOptions{RunOptions: svfit.RunOptions{Dir: filepath.Join(t.TempDir(), "study")}})
	testenv.Check(t, err)
	return r
}

func TestLongTransportIsCalibrated(t *testing.T) {
	testenv.Long(t)
	registry := builtins(t)
	for _, m := range registry.Models() {
		if slices.Contains(registry.SamplersFor(m), "transport") {
			t.Run(m.Name, func(t *testing.T) {
				if r := calibrated(t, m.Name, "transport"); !r.Calibration.Passed || r.Methods[0].Failed > 0 {
					t.Error(r)
				}
			})
		}
	}
	// A sampler of log sigma that drops the Jacobian takes 1 from the shape of its gamma prior.
	t.Run("a planted fault fails", func(t *testing.T) {
		r := calibrated(t, "sv", `[{ name = "transport", priors = { sigma = "gamma(9, 55)" } }]`)
		if !slices.Contains(r.Calibration.Faults, "The draws of sigma by transport are too low.") {
			t.Error(r)
		}
	})
}
