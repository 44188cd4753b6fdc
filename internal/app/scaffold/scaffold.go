// Package scaffold writes the Go module that a plugin's author starts from.
package scaffold

import (
	"bytes"
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"text/template"

	"golang.org/x/mod/modfile"
	"golang.org/x/mod/module"
	"golang.org/x/mod/semver"
)

// Framework is the path of svfit's module.
const Framework = "github.com/svfit/svfit"

// goVersion is the oldest Go that builds the template and svfit.
const goVersion = "1.26.0"

//go:embed template/*.tmpl
var templates embed.FS

// A Module is a plugin that serves one model.
type Module struct {
	// Model is the model's name, which a registry must accept.
	Model string
	// Checkout is a folder that holds svfit's source, to build against. If it is
	// empty, the module requires Version of svfit, provided that is a version.
	Checkout, Version string
}

// Program returns the name of the executable that go build makes.
func (m Module) Program() string { return "svfit-plugin-" + m.Model }

// Setup returns the command that completes go.mod and go.sum, or "" if they are whole.
func (m Module) Setup() string {
	switch {
	case m.Checkout != "":
		return ""
	case m.Released():
		return "go mod tidy"
	}
	return "go get " + Framework + "@latest && go mod tidy"
}

// Released reports whether Version can be required, as "(devel)" and that of a
// checkout with uncommitted changes cannot.
func (m Module) Released() bool { return m.Version != "" && semver.Canonical(m.Version) == m.Version }

// Files returns the content of each file, by name.
func (m Module) Files() (map[string][]byte, error) {
	files := map[string][]byte{".gitignore": fmt.Appendf(nil, "/%s\n/%[1]s.exe\n", m.Program())}
	if err := m.addRequirements(files); err != nil {
		return nil, err
	}
	parsed, err := template.ParseFS(templates, "template/*.tmpl")
	if err != nil {
		return nil, err
	}
	for _, t := range parsed.Templates() {
		var text bytes.Buffer
		if err := t.Execute(&text, m); err != nil {
			return nil, err
		}
		files[strings.TrimSuffix(t.Name(), ".tmpl")] = text.Bytes()
	}
	return files, nil
}

// addRequirements adds go.mod and, with a checkout, go.sum. The checkout's own
// requirements and sums cover whatever of svfit a plugin may come to import.
func (m Module) addRequirements(files map[string][]byte) error {
	mod := &modfile.File{}
	err := errors.Join(mod.AddModuleStmt(m.Program()), mod.AddGoStmt(goVersion))
	if m.Checkout != "" {
		checkout, theirs, sums, fault := readCheckout(m.Checkout)
		if fault != nil {
			return fmt.Errorf("%s is not a checkout of svfit: %w; name the folder that holds svfit's go.mod and go.sum", m.Checkout, fault)
		}
		required := []*modfile.Require{{Mod: module.Version{Path: Framework, Version: "v0.0.0"}}}
		for _, r := range theirs.Require {
			required = append(required, &modfile.Require{Mod: r.Mod, Indirect: true})
		}
		mod.SetRequireSeparateIndirect(required)
		err = errors.Join(err, mod.AddGoStmt(theirs.Go.Version), mod.AddReplace(Framework, "", checkout, ""))
		files["go.sum"] = sums
	} else if m.Released() {
		mod.AddNewRequire(Framework, m.Version, false)
	}
	mod.Cleanup()
	files["go.mod"] = modfile.Format(mod.Syntax)
	return err
}

func readCheckout(dir string) (absolute string, mod *modfile.File, sums []byte, err error) {
	if absolute, err = filepath.Abs(dir); err != nil {
		return "", nil, nil, err
	}
	text, err := os.ReadFile(filepath.Join(dir, "go.mod"))
	if err != nil {
		return "", nil, nil, err
	}
	if mod, err = modfile.ParseLax("go.mod", text, nil); err != nil {
		return "", nil, nil, err
	}
	if modfile.ModulePath(text) != Framework || mod.Go == nil {
		return "", nil, nil, fmt.Errorf("its go.mod is not that of %s", Framework)
	}
	sums, err = os.ReadFile(filepath.Join(dir, "go.sum"))
	return absolute, mod, sums, err
}

// CheckFolder reports why dir cannot take a new module: it must be empty or absent.
func CheckFolder(dir string) error {
	switch entries, err := os.ReadDir(dir); {
	case err != nil && !errors.Is(err, fs.ErrNotExist):
		return fmt.Errorf("%s cannot be used as a folder: %w", dir, err)
	case len(entries) > 0:
		return fmt.Errorf("%s is not empty, and nothing in it is overwritten", dir)
	}
	return nil
}

// Write puts the files in dir, which CheckFolder has accepted. If it fails it takes
// them out again.
func Write(dir string, files map[string][]byte) error {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return err
	}
	for name, content := range files {
		if err := os.WriteFile(filepath.Join(dir, name), content, 0o666); err != nil {
			for name := range files {
				_ = os.Remove(filepath.Join(dir, name))
			}
			return err
		}
	}
	return nil
}
