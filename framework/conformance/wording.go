package conformance

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/num/columns"
	"github.com/svfit/svfit/internal/text/lists"
)

func (t *trial) parameters() string {
	names := lists.Of(t.model.Parameters, func(p framework.Parameter) string { return p.Name })
	return cmp.Or(assignments(names, t.theta), "its only setting")
}

// point describes a date, with its state, observation and covariates.
func (t *trial) point(date int) string {
	values := columns.AppendRow(nil, slices.Concat(t.states, t.data.Series, t.data.Covariates), date)
	return fmt.Sprintf("date %d (%s)", date+1, assignments(slices.Concat(t.model.States, t.model.Series, t.model.Covariates), values))
}

func assignments(names []string, values []float64) string {
	texts := make([]string, len(names))
	for i, name := range names {
		if texts[i] = fmt.Sprintf("%s = %.6g", name, values[i]); math.IsNaN(values[i]) {
			texts[i] = name + " missing"
		}
	}
	return strings.Join(texts, ", ")
}

// given describes what the observation's law at a date depends on.
func (t *trial) given(date int) string {
	return assignments(slices.Concat(t.model.States, t.model.Covariates), columns.AppendRow(nil, slices.Concat(t.states, t.data.Covariates), date))
}
