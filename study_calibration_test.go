package svfit_test

import (
	"path/filepath"
	"testing"

	"github.com/svfit/svfit"
	"github.com/svfit/svfit/internal/testkit/testenv"
)

func TestLongTransportIsCalibrated(t *testing.T) {
	testenv.Long(t)
	for _, c := range []struct{ model, file string }{
		{"sv", "sv"}, {"sv-t", "sv"}, {"sv-leverage", "sv"}, {"sv-t-leverage", "sv"},
		{"sv-ged", "sv-ged"}, {"sv-ged-leverage", "sv-ged"}, {"dcsv", "dcsv"},
	} {
		t.Run(c.model, func(t *testing.T) {
			config, err := svfit.Load(filepath.Join("examples", "calibration", c.file+".toml"))
			if err != nil {
				t.Fatal(err)
			}
			if err := config.Set("model.name", c.model); err != nil {
				t.Fatal(err)
			}
			r, err := svfit.Study(t.Context(), config, svfit.StudyOptions{RunOptions: svfit.RunOptions{Dir: filepath.Join(t.TempDir(), "study")}})
			if err != nil {
				t.Fatal(err)
			}
			t.Log(r, r.Warnings)
			if m := r.Methods[0]; m.Label != "transport" || m.Replications != 500 || m.Failed > 0 {
				t.Errorf("%s failed on %d of %d series, want transport on none of 500", m.Label, m.Failed, m.Replications)
			}
			if !r.Calibration.Passed {
				t.Error(r.Calibration.Faults)
			}
		})
	}
}
