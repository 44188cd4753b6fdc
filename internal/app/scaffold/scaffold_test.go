package scaffold

import (
	"go/format"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/mod/modfile"

	"github.com/svfit/svfit/internal/testkit/testenv"
)

func goMod(t *testing.T, m Module) *modfile.File {
	t.Helper()
	files := testenv.Must(m.Files())(t)
	for name, content := range files {
		if formatted, err := format.Source(content); strings.HasSuffix(name, ".go") && string(formatted) != string(content) {
			t.Errorf("%s is not formatted: %v", name, err)
		}
	}
	return testenv.Must(modfile.Parse("go.mod", files["go.mod"], nil))(t)
}

func TestOnlyAVersionThatCanBeFetchedIsRequired(t *testing.T) {
	for version, required := range map[string]bool{
		"v1.2.3": true, "v0.0.0-20260101000000-0123456789ab": true,
		"v0.0.0-20260101000000-0123456789ab+dirty": false, "(devel)": false, "": false,
	} {
		m := Module{Model: "mine", Version: version}
		mod := goMod(t, m)
		if got := len(mod.Require) == 1 && mod.Require[0].Mod.Version == version; got != required || strings.Contains(m.Setup(), "go get") == required {
			t.Errorf("version %q: required is %v, and the setup is %q", version, got, m.Setup())
		}
	}
}

func TestACheckoutWithSpacesInItsPath(t *testing.T) {
	checkout := filepath.Join(t.TempDir(), "my (own) svfit")
	files := map[string][]byte{}
	for _, name := range []string{"go.mod", "go.sum"} {
		files[name] = []byte(testenv.Read(t, testenv.Root(t), name))
	}
	testenv.Check(t, Write(checkout, files))
	mod := goMod(t, Module{Model: "mine", Checkout: checkout})
	if got := mod.Replace[0].New.Path; got != checkout {
		t.Errorf("svfit is replaced by %q", got)
	}
	if mod.Go.Version != goVersion {
		t.Errorf("svfit needs Go %s, but goVersion is %s", mod.Go.Version, goVersion)
	}
}
