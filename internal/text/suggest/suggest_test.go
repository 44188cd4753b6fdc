package suggest

import "testing"

func TestNearest(t *testing.T) {
	names := []string{"draws", "warmup", "chains", "thin", "mu"}
	for typed, want := range map[string]string{
		"drawz": "draws", "Warm_up": "warmup", "chian": "chains", "MU": "mu", "particles": "", "x": "", "": "",
	} {
		if got := Nearest(typed, names); got != want {
			t.Errorf("Nearest(%q) = %q, want %q", typed, got, want)
		}
	}
}
