package verdict

import (
	"fmt"
	"slices"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/guard"
	"github.com/svfit/svfit/internal/text/lists"
)

// Warnings are the doubts about a result, in the order in which they arose.
type Warnings []framework.Warning

// Add appends one.
func (all *Warnings) Add(code, format string, args ...any) {
	*all = append(*all, framework.Warning{Code: code, Message: fmt.Sprintf(format, args...)})
}

// Merge appends those that are not there yet.
func (all *Warnings) Merge(others ...framework.Warning) { *all = lists.Union(*all, others...) }

// Has reports whether one has the code.
func (all Warnings) Has(code string) bool {
	return slices.ContainsFunc(all, func(w framework.Warning) bool { return w.Code == code })
}

// Without returns a copy that has none of the codes.
func (all Warnings) Without(codes ...string) Warnings {
	return slices.DeleteFunc(slices.Clone(all), func(w framework.Warning) bool { return slices.Contains(codes, w.Code) })
}

// Prefixed returns a copy in which each message starts with the text.
func (all Warnings) Prefixed(text string) (prefixed Warnings) {
	for _, w := range all {
		prefixed.Add(w.Code, "%s%s", text, w.Message)
	}
	return prefixed
}

// Codes lists each code once.
func (all Warnings) Codes() (codes []string) {
	for _, w := range all {
		codes = lists.Union(codes, w.Code)
	}
	return codes
}

// Messages lists the messages.
func (all Warnings) Messages() []string {
	return lists.Of(all, func(w framework.Warning) string { return w.Message })
}

// JSON returns a list that is never null.
func (all Warnings) JSON() []framework.Warning { return append([]framework.Warning{}, all...) }

// Review returns what a model has to say of an estimate, or of the posterior medians.
func Review(m framework.Model, theta []float64, medians bool) (warnings Warnings, err error) {
	defer guard.Recover(&err, "the review of model "+m.Name)
	if m.Review != nil {
		warnings = m.Review(theta)
	}
	if medians {
		warnings = warnings.Prefixed("at the posterior medians, ")
	}
	return warnings, nil
}
