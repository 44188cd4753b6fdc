package page_test

import (
	"testing"

	"github.com/svfit/svfit/internal/io/page"
)

func TestAConfigIsShownWithoutFolders(t *testing.T) {
	for text, want := range map[string]string{
		"[data]\nfile = \"/home/ann/a.csv\"\ncolumn = \"GBP/USD\"": "[data]\nfile = \"a.csv\"\ncolumn = \"GBP/USD\"",
		`path = "C:\\Users\\ann\\skew.exe"`:                        `path = "skew.exe"`,
		`file = "/a \"b\"/c \"d\".csv"`:                            `file = "c \"d\".csv"`,
		`file = "data.csv"`:                                        `file = "data.csv"`,
	} {
		if got := string(page.Config(text)); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestAPriorIsRounded(t *testing.T) {
	for text, want := range map[string]string{
		"half_cauchy(1.574677177973884)": "half_cauchy(1.575)", "normal(-0.25, 1.23456789e-05)": "normal(-0.25, 1.235e-05)", "beta(20, 1.5)": "beta(20, 1.5)",
	} {
		if got := page.Prior(text); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}
