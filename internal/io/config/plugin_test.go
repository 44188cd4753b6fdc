package config

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/svfit/svfit/internal/testkit/testenv"
)

func TestPluginsAreReadAndWrittenBack(t *testing.T) {
	dir, sum := t.TempDir(), strings.Repeat("aB", 32)
	c, err := Parse(filepath.Join(dir, "fit.toml"), []byte("[[plugin]]\npath = 'a'\nSHA256 = '"+sum+"'\n[data]\n[[Plugin]]\ntimeout = 1.5\npath = 'b/c.py'"))
	testenv.Check(t, err)
	want := "\n[[plugin]]\npath = \"@a\"\nsha256 = \"" + strings.ToLower(sum) + "\"\n\n[[plugin]]\npath = \"@b/c.py\"\ntimeout = 1.5\n"
	for prefix, write := range map[string]func(string) ([]byte, error){"": c.Template, filepath.ToSlash(dir) + "/": c.Encode} {
		if got, err := write(dir); err != nil || !strings.HasSuffix(string(got), strings.ReplaceAll(want, "@", prefix)) {
			t.Errorf("wrote %s, %v", got, err)
		}
	}
	replaced := *c
	if err := replaced.setPair(`plugin=[{path="d", timeout=3}]`); err != nil || len(replaced.Plugins) != 1 || replaced.Plugins[0].Timeout != 3 || len(c.Plugins) != 2 {
		t.Errorf("got %v from %v, %v", replaced.Plugins, c.Plugins, err)
	}
	if err := c.setPair("plugin=[]"); err != nil || len(c.Plugins) != 0 {
		t.Errorf("got %v, %v", c.Plugins, err)
	}
}

func TestPluginFaults(t *testing.T) {
	for document, want := range map[string]string{
		"[[plugin]]\npath = 'a'\n[[plugin]]":       "f:3: plugin: lacks a path",
		"[[plugin]]\npth = 'a'":                    `f:2: plugin.pth: unknown key; did you mean "path"`,
		"[[plugin]]\npath = 'a'\nPath = 'b'":       "f:3: plugin.path: is given twice",
		"[[plugin]]\npath = 'a'\nsha256 = ''":      "f:3: plugin.sha256: must be 64 hexadecimal digits",
		"[[plugin]]\npath = 'a'\ntimeout = 0":      "f:3: plugin.timeout: must be a number of seconds",
		"[plugin]\npath = 'a'":                     "f:1: plugin: write [[plugin]]",
		"plugin = 'a'":                             "f:1: plugin: write [[plugin]]",
		"[[plugins]]\npath = 'a'":                  "f:1: plugins: unknown section; did you mean [[plugin]]?",
		"plugin = [{path = 'a', checksum = 'no'}]": "f:1: plugin: unknown key",
	} {
		if _, err := Parse("f", []byte(document)); err == nil || !strings.HasPrefix(err.Error(), want) || strings.Contains(err.Error(), "\n") {
			t.Errorf("%q: got %v, want %s", document, err, want)
		}
	}
}
