package main

import (
	"encoding/json"
	"math"
	"os"
	"regexp"
	"testing"

	"github.com/svfit/svfit/internal/testkit/testenv"
)

func TestTheFittingCallReachesTheMaximum(t *testing.T) {
	output, err := svbench(t, "estimators", "fitting", "garch", testenv.Shared(t, "data", "series", "dem_gbp_1984_1991.csv"))
	if err != nil {
		t.Fatal(err)
	}
	var f fitting
	if err := json.Unmarshal([]byte(output), &f); err != nil || !(math.Abs(f.LogLikelihood+1107.3381) < 0.005) {
		t.Errorf("got %q, %v; want fGarch's maximum of -1107.3381", output, err)
	}
}

// Debian lacks stochvol. standInForStochvol gives R an empty package of that name, and
// returns a folder with the real series and a script that answers as the reference's does.
func standInForStochvol(t *testing.T) (shared string) {
	source, library, shared := t.TempDir(), t.TempDir(), t.TempDir()
	write(t, "Package: stochvol\nVersion: 0.0\n", source, "DESCRIPTION")
	write(t, "", source, "NAMESPACE")
	if _, err := run(t.Context(), "R", "CMD", "INSTALL", "--library="+library, source); err != nil {
		t.Fatal(err)
	}
	t.Setenv("R_LIBS", library+string(os.PathListSeparator)+os.Getenv("R_LIBS"))
	write(t, `cat('{"seconds_per_iteration": 0.002}')`, shared, "reference", "stochvol.R")
	for _, c := range estimatorCases {
		content, err := os.ReadFile(testenv.Shared(t, "data", "series", c.file))
		if err != nil {
			t.Fatal(err)
		}
		write(t, string(content), shared, "data", "series", c.file)
	}
	return shared
}

func TestLongEstimatorsTable(t *testing.T) {
	testenv.Long(t)
	testenv.Rscript(t, "fGarch", "posterior", "jsonlite")
	shared := testenv.Shared(t)
	if _, err := rPackageVersion(t.Context(), "stochvol"); err != nil {
		t.Logf("a stand-in takes stochvol's place: %v", err)
		shared = standInForStochvol(t)
	}
	output, err := svbench(t, "estimators", "--shared", shared)
	const figure = ` [0-9][0-9.,e-]* \|`
	for _, want := range []string{
		"`sv` \\| 945 \\|(" + figure + "){2} stochvol .*, 2,000 iterations \\|(" + figure + "){3}\n",
		"`garch` \\| 1,974 \\|(" + figure + "){2} fGarch .*\\|(" + figure + "){3}\n",
	} {
		if err != nil || !regexp.MustCompile(want).MatchString(output) {
			t.Errorf("%v; no match for %q in:\n%s", err, want, output)
		}
	}
}
