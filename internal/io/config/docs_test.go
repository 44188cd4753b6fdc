package config

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/testkit/testenv"
)

// inManual returns the first group of each match in the manual's page.
func inManual(t *testing.T, pattern string) (found []string) {
	t.Helper()
	page := testenv.Must(os.ReadFile(filepath.Join(testenv.Root(t), "docs", "configuration.md")))(t)
	for _, match := range regexp.MustCompile(pattern).FindAllStringSubmatch(strings.ReplaceAll(string(page), "\r", ""), -1) {
		found = append(found, match[1])
	}
	if len(found) == 0 {
		t.Fatalf("the manual has no match for %s", pattern)
	}
	return found
}

func TestManualExamplesLoad(t *testing.T) {
	for _, block := range inManual(t, "(?s)```toml[^\n]*\n(.*?)```") {
		for _, text := range parse(t, block).Model.Priors {
			testenv.Must(framework.ParsePrior(text, framework.Between(-1, 1)))(t)
		}
	}
	for _, pair := range inManual(t, "`'?((?:data|model)\\.[a-z_.]+=[^`']*)'?`") {
		testenv.Check(t, Default().setPair(pair))
	}
}

func TestManualHasEveryKeyWithItsDefault(t *testing.T) {
	for _, k := range keys {
		if isSection(k.name) {
			continue
		}
		cell := inManual(t, "(?m)^\\|[^|\n]*`"+regexp.QuoteMeta(k.name)+"`[^|\n]*\\|([^|\n]*)\\|")[0]
		if got, want := strings.Trim(cell, " `"), k.write(Default(), "")[""]; got != want {
			t.Errorf("%s: the manual's default is %q, not %q", k.name, got, want)
		}
	}
}

func TestManualMessages(t *testing.T) {
	_, inFile := Parse("fit.toml", []byte("draws = 5\n\n[sampler]\nchains = 0"))
	inFlag := Default().Set("data.fiel", "sv")
	if got := inFile.Error() + "\n" + inFlag.Error() + "\n"; got != inManual(t, "(?s)```text\n(.*?)```")[0] {
		t.Errorf("the manual should show:\n%s", got)
	}
}
