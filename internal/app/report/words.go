package report

import (
	"fmt"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/svfit/svfit/internal/io/page"
	"github.com/svfit/svfit/internal/io/series"
)

// A unit is the sign that follows a return or a volatility. Only returns made from
// prices are known to have one.
type unit string

const percent unit = "%"

// unitOf takes −1 for a quantity that belongs to no one series.
func (f *fit) unitOf(j int) unit {
	if f.Data.Series[max(j, 0)].Kind == series.Prices {
		return percent
	}
	return ""
}

func (u unit) format(x float64) string { return brief(x) + string(u) }

// remark names the unit where no sign does.
func (u unit) remark() string {
	if u == percent {
		return ""
	}
	return ", in the units of the returns"
}

// axis labels a quantity that is in the units of the returns.
func (u unit) axis(label string) page.Axis { return page.Axis{Label: label, Suffix: string(u)} }

func brief(x float64) string { return page.Significant(x, 3) }

func (f *fit) periods() string {
	text := fmt.Sprintf("%.8g periods a year", f.Data.PeriodsPerYear)
	if f.Data.PeriodsSource == string(series.PeriodsAssumed) {
		text += " (assumed)"
	}
	return text
}

func (f *fit) onLastDate() string {
	if dates := f.Dates; dates != nil {
		return "on " + date(dates[len(dates)-1])
	}
	return "at the last return"
}

func date(text string) string { return strings.Replace(text, "T", " ", 1) }

// column is the user's name for series j, cut to the length of a label.
func (f *fit) column(j int) string {
	const longest = 40
	name := []rune(f.Data.Series[j].Column)
	if len(name) > longest {
		return string(name[:longest-1]) + "…"
	}
	return string(name)
}

// titled adds the name of series j to a title, if there are several.
func (f *fit) titled(j int, title string) string {
	if f.series() == 1 {
		return capital(title)
	}
	return f.column(j) + ": " + title
}

func capital(text string) string {
	first, size := utf8.DecodeRuneInString(text)
	if size == 0 {
		return ""
	}
	return string(unicode.ToUpper(first)) + text[size:]
}

var flag = regexp.MustCompile(`--(set [\w.]+=[\w.+-]+|(sampler|estimator|model) [a-z][\w-]*)`)

// sentence makes one of a message, with its flags as code. A first word that may be a
// parameter's name keeps its case.
func sentence(message string) string {
	switch first, _, _ := strings.Cut(message, " "); first {
	case "the", "there", "a", "an", "at", "column", "model", "sampler", "estimator", "plugin", "too", "no":
		message = capital(message)
	}
	return flag.ReplaceAllString(strings.TrimSuffix(message, "."), "`$0`") + "."
}

func count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return page.Count(n) + " " + noun
}

func list(items []string) string {
	last := len(items) - 1
	if last < 1 {
		return strings.Join(items, "")
	}
	return strings.Join(items[:last], ", ") + " and " + items[last]
}
