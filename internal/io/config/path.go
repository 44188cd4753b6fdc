package config

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
)

const backslashCure = `in double quotes a backslash starts an escape, so write a Windows path in single quotes ('C:\data\prices.csv') or with forward slashes`

var filePath = kind[string]{readPath, writePath}

func readPath(v value) (string, error) {
	path, err := v.text()
	switch {
	case err != nil || path == "":
		return "", v.mustBe("a path", "")
	case !v.bare && strings.ContainsAny(path, "\b\t\n\f\r\x1b") && !strings.Contains(v.raw, `\u00`):
		// "data\new.csv" is valid TOML, with a line break in it.
		return "", fmt.Errorf("%s holds a control character; %s", v.raw, backslashCure)
	case path == StandardInput:
		return path, nil
	case strings.HasPrefix(path, "~/"):
		home, err := os.UserHomeDir()
		if err != nil {
			return "", fmt.Errorf("cannot expand ~ (%w); write the path in full", err)
		}
		return filepath.Join(home, path[1:]), nil
	}
	path, dir := filepath.Clean(path), v.dir
	if filepath.VolumeName(path) != "" || os.IsPathSeparator(path[0]) {
		return path, nil
	}
	// Join cancels ".." against a name, which is wrong if that name is a link.
	if strings.HasPrefix(path, "..") && dir != "" {
		if target, err := filepath.EvalSymlinks(dir); err == nil {
			dir = target
		}
	}
	return plainPath(filepath.Join(dir, path)), nil
}

// writePath makes a path that lies in dir relative to it, so that the two can
// move together, and any other absolute.
func writePath(path, dir string) string {
	switch path {
	case "":
		return ""
	case StandardInput:
		return quote(path)
	}
	if absolute, err := filepath.Abs(path); err == nil {
		path = absolute
	}
	if relative, err := filepath.Rel(dir, path); err == nil && filepath.IsLocal(relative) {
		path = plainPath(relative)
	}
	// A tab is spelled out, since readPath takes \t for a stray backslash.
	return strings.NewReplacer(`\\`, `\\`, `\t`, `\u0009`).Replace(quote(filepath.ToSlash(path)))
}

// plainPath keeps a file's name from being read as standard input or as home.
func plainPath(path string) string {
	if path == StandardInput || strings.HasPrefix(filepath.ToSlash(path), "~/") {
		return "." + string(filepath.Separator) + path
	}
	return path
}
