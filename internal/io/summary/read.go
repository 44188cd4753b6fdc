package summary

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strconv"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/text/lists"
	"github.com/svfit/svfit/internal/text/ordered"
)

// Read returns the summary in text, or what is wrong with it. Members that it does not know
// are a later release's, and are passed over.
func Read(text []byte) (f Fit, err error) {
	if err := json.Unmarshal(text, &f); err != nil {
		if fault, ok := errors.AsType[*json.UnmarshalTypeError](err); ok && fault.Field != "" {
			return f, fmt.Errorf("%s has a value of the wrong type", fault.Field)
		}
		return f, fmt.Errorf("it is not a JSON object (%w)", err)
	}
	if f.Roles.Columns == nil {
		f.Roles = f.impliedRoles()
	}
	columns, settings := f.Data.Series, f.Data.Settings
	for _, member := range []struct {
		name  string
		sound bool
	}{
		{"format", f.Format >= 1}, {"svfit_version", f.Version != ""}, {"model", f.Model != ""}, {"n", f.N > 0},
		{"parameters", f.Parameters != nil},
		{"data.series", len(columns) > 0 && !slices.ContainsFunc(columns, func(c Column) bool { return c.Mean == nil })},
		{"data.settings", len(settings.Columns) == len(columns) && len(settings.Kind) == len(columns)},
		{"roles", f.rolesAgree()},
	} {
		if !member.sound {
			return f, fmt.Errorf("%s is missing or incomplete", member.name)
		}
	}
	return f, nil
}

// rolesAgree reports whether the roles speak only of series that there are, and each
// volatility is annualised.
func (f *Fit) rolesAgree() bool {
	n := f.Roles.Series()
	return n > 0 && len(f.Roles.Columns) == len(f.Data.Series) && !slices.ContainsFunc(f.LastOutputs, func(o ordered.Member[Output]) bool {
		r, least := f.Roles.Outputs.Get(o.Name), 0
		if r.Role == framework.Correlation {
			least = 1
		}
		return min(r.Series, r.With) < least || max(r.Series, r.With) > n || r.Role == framework.Volatility && o.Value.Annualised == nil
	})
}

// impliedRoles is for a summary of the first release, whose models could declare none. It goes
// by the names and the order that were that release's convention.
func (f *Fit) impliedRoles() Roles {
	var m framework.Model
	volatilities := 0
	for _, o := range f.LastOutputs {
		output := framework.Output{Name: o.Name, Volatility: o.Value.Annualised != nil}
		if output.Volatility {
			volatilities++
		} else if o.Name == "correlation" {
			output.Support = framework.Between(-1, 1)
		}
		m.Outputs = append(m.Outputs, output)
	}
	// Each series has residuals, unless the filter failed.
	n := max(len(f.Residuals), 1)
	if f.Residuals == nil && volatilities == len(f.Data.Series) {
		n = volatilities
	}
	names := lists.Of(f.Data.Series, func(c Column) string { return c.Name })
	n = min(n, len(names))
	m.Series, m.Covariates = names[:n], names[n:]

	lacks := func(name string) bool { return f.Parameters.Get(name) == Parameter{} }
	for j := range n + 1 {
		suffix := ""
		if j > 0 {
			suffix = "_" + strconv.Itoa(j)
		}
		if slices.ContainsFunc([]string{"mu" + suffix, "phi" + suffix, "sigma" + suffix}, lacks) {
			continue
		}
		for _, p := range []framework.Parameter{
			{Name: "mu", Role: framework.Level}, {Name: "phi", Role: framework.Persistence}, {Name: "sigma", Role: framework.Shock}, {Name: "rho", Role: framework.Leverage},
		} {
			if p.Name, p.Series = p.Name+suffix, j; !lacks(p.Name) {
				m.Parameters = append(m.Parameters, p)
			}
		}
	}
	return RolesOf(m, names)
}
