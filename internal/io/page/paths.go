package page

import (
	"regexp"
	"strings"
)

// FileName drops a path's folders, which a page's readers have no use for and should not
// learn. The path may come from a system with the other separator.
func FileName(path string) string { return path[strings.LastIndexAny(path, `/\`)+1:] }

// folders matches up to the last separator of a path in a config, where a backslash is
// written twice.
var folders = regexp.MustCompile(`(?m)^((?:file|dir|path) = ")(?:(?:[^"\\\n]|\\.)*(?:/|\\\\))`)

// Config shows a config that svfit wrote, with FileName for each path.
func Config(text string) Code { return Code(folders.ReplaceAllString(text, "$1")) }
