package vec

import (
	"strings"
	"testing"
)

func TestCapLevel(t *testing.T) {
	for _, c := range []struct {
		best    level
		setting string
		want    level
		message string
	}{
		{levelAVX512, "", levelAVX512, ""},
		{levelAVX512, "avx512", levelAVX512, ""},
		{levelAVX512, " AVX2 ", levelAVX2, ""},
		{levelAVX512, "go", levelGo, ""},
		{levelAVX2, "avx512", levelAVX2, ""},
		{levelGo, "avx2", levelGo, ""},
		{levelAVX2, "avx-512", levelAVX2, `SVFIT_KERNELS: unknown kernels "avx-512"; did you mean "avx512"?`},
		{levelGo, "neon", levelGo, "choose from go, avx2, avx512"},
	} {
		got, err := capLevel(c.best, c.setting)
		if got != c.want || (err != nil) != (c.message != "") || err != nil && !strings.Contains(err.Error(), c.message) {
			t.Errorf("capLevel(%d, %q) = %d, %v; want %d, %q", c.best, c.setting, got, err, c.want, c.message)
		}
	}
}
