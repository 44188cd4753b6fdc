package page

import (
	"bytes"
	_ "embed"
	"fmt"
	"html/template"
	"regexp"
	"slices"
	"strings"
	"sync"
)

var (
	//go:embed page.html
	markup string
	//go:embed page.css
	styles string
)

// templates are parsed at first use, since most commands write no page.
var templates = sync.OnceValue(func() *template.Template {
	t := template.New("page")
	return template.Must(t.Funcs(template.FuncMap{
		"styles": func() template.CSS { return template.CSS(styles) },
		"prose":  prose,
		"look":   func(s Status) look { return looks[s] },
		"next":   func(i int) int { return i + 1 },
		"long":   long,
		"dated":  dated,
		"show": func(b Block) (template.HTML, error) {
			var out strings.Builder
			name, data := b.view()
			err := t.ExecuteTemplate(&out, name, data)
			return template.HTML(out.String()), err
		},
	}).Parse(markup))
})

// HTML returns the page as HTML.
func (p Page) HTML() ([]byte, error) {
	p.Sections = slices.DeleteFunc(slices.Clone(p.Sections), func(s Section) bool { return len(s.Blocks) == 0 })
	var out bytes.Buffer
	if err := templates().Execute(&out, p); err != nil {
		return nil, fmt.Errorf("rendering the page %q: %w", p.Title, err)
	}
	return bytes.ToValidUTF8(out.Bytes(), []byte("\uFFFD")), nil
}

// prose escapes text and sets what lies between a pair of backquotes as code.
func prose(text string) template.HTML {
	var out strings.Builder
	for {
		before, rest, _ := strings.Cut(text, "`")
		code, after, paired := strings.Cut(rest, "`")
		if !paired {
			return template.HTML(out.String() + template.HTMLEscapeString(text))
		}
		fmt.Fprintf(&out, "%s<code>%s</code>", template.HTMLEscapeString(before), template.HTMLEscapeString(code))
		text = after
	}
}

var isoDate = regexp.MustCompile(`\b\d{4}-\d\d-\d\d\b`)

// dated escapes text and keeps its dates from breaking at a hyphen.
func dated(text string) template.HTML {
	return template.HTML(isoDate.ReplaceAllString(template.HTMLEscapeString(text), `<span class="date">$0</span>`))
}

type look struct{ Class, Mark, Word string }

var looks = [...]look{
	Neutral: {"neutral", "i", "Note"},
	Good:    {"good", "✓", "Good"},
	Caution: {"caution", "!", "Caution"},
	Bad:     {"bad", "✕", "Problem"},
}
