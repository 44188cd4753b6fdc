package main

import (
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/svfit/svfit/internal/testkit/testenv"
)

var (
	fenced      = regexp.MustCompile("(?ms)^ *```.*?^ *```")
	codeSpan    = regexp.MustCompile("`[^`\n]*`")
	link        = regexp.MustCompile(`\]\(([^)]*)\)`)
	heading     = regexp.MustCompile(`(?m)^#+ +(.*)$`)
	notInAnchor = regexp.MustCompile(`[^\pL\pN_ -]`)
)

// prose returns a Markdown file of the checkout, less its fenced blocks.
func prose(t *testing.T, name string) string {
	return fenced.ReplaceAllString(read(t, filepath.Join(testenv.Root(t), name)), "")
}

// links returns the targets of a page's relative links, from the root of the checkout.
func links(t *testing.T, name string) (targets []string) {
	for _, match := range link.FindAllStringSubmatch(codeSpan.ReplaceAllString(prose(t, name), ""), -1) {
		if target := match[1]; strings.HasPrefix(target, "#") {
			targets = append(targets, name+target)
		} else if !strings.Contains(target, "://") {
			targets = append(targets, path.Join(path.Dir(name), target))
		}
	}
	return targets
}

// anchors returns those that GitHub gives to a page's headings.
func anchors(t *testing.T, name string) (all []string) {
	seen := map[string]int{}
	for _, match := range heading.FindAllStringSubmatch(prose(t, name), -1) {
		text := strings.ToLower(link.ReplaceAllString(match[1], ""))
		anchor := strings.ReplaceAll(notInAnchor.ReplaceAllString(text, ""), " ", "-")
		if seen[anchor]++; seen[anchor] > 1 {
			anchor += "-" + strconv.Itoa(seen[anchor]-1)
		}
		all = append(all, anchor)
	}
	return all
}

func TestEveryLinkInTheDocsResolves(t *testing.T) {
	checkout := os.DirFS(testenv.Root(t))
	for _, name := range checkoutFiles(t, ".md") {
		for _, target := range links(t, name) {
			file, anchor, _ := strings.Cut(target, "#")
			if _, err := fs.Stat(checkout, file); err != nil {
				t.Errorf("%s links to %s, which is not there", name, file)
			} else if anchor != "" && !slices.Contains(anchors(t, file), anchor) {
				t.Errorf("%s links to %s, which has no heading for #%s", name, file, anchor)
			}
		}
	}
}

func TestDocsThatTheSourceNamesExist(t *testing.T) {
	root, named := testenv.Root(t), regexp.MustCompile(`\bdocs/[\w.-]+\.md\b`)
	for _, name := range checkoutFiles(t, ".go", ".tmpl", ".toml", ".py", ".proto") {
		for _, page := range named.FindAllString(read(t, filepath.Join(root, name)), -1) {
			if _, err := os.Stat(filepath.Join(root, page)); err != nil {
				t.Errorf("%s names %s, which is not there", name, page)
			}
		}
	}
}

func TestEveryPageAndExampleIsListed(t *testing.T) {
	for _, c := range []struct{ index, pattern string }{
		{"README.md", "docs/*.md"},
		{"examples/README.md", "examples/*.toml"},
		{"examples/papers/README.md", "examples/papers/*.toml"},
		{"examples/README.md", "examples/plugins/*/main.go"},
	} {
		names, err := fs.Glob(os.DirFS(testenv.Root(t)), c.pattern)
		if err != nil || len(names) == 0 {
			t.Fatalf("%s matches nothing: %v", c.pattern, err)
		}
		for _, name := range names {
			if !slices.Contains(links(t, c.index), strings.TrimSuffix(name, "/main.go")) {
				t.Errorf("%s has no link to %s", c.index, name)
			}
		}
	}
}
