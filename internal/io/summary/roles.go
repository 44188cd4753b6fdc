package summary

import (
	"slices"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/text/lists"
	"github.com/svfit/svfit/internal/text/ordered"
)

// Roles keeps what a model declares, so that a folder can be understood without the model.
type Roles struct {
	Columns    ordered.Map[framework.ColumnRole] `json:"columns" jsonschema:"The role of each of data.series, by its name. A series is returns, returns with mean, or series. A covariate is covariate, or given."`
	Parameters ordered.Map[ParameterRole]        `json:"parameters" jsonschema:"Those parameters that have a role or belong to a series, by name."`
	Outputs    ordered.Map[OutputRole]           `json:"outputs" jsonschema:"Those outputs that have a role or belong to a series, by name."`
}

// A ParameterRole has those fields of a framework.Parameter.
type ParameterRole struct {
	Role   framework.ParameterRole `json:"role,omitzero" jsonschema:"What it does in a log variance: level, persistence, shock or leverage."`
	Series int                     `json:"series,omitzero" jsonschema:"The one of data.series that it belongs to, counted from 1."`
}

// An OutputRole has those fields of a framework.Output.
type OutputRole struct {
	Role   framework.OutputRole `json:"role,omitzero" jsonschema:"What it is: volatility or correlation."`
	Series int                  `json:"series,omitzero" jsonschema:"The one of data.series that it describes, counted from 1."`
	With   int                  `json:"with,omitzero" jsonschema:"The other series of a correlation."`
}

// RolesOf takes the names that the model's columns have in data.csv.
func RolesOf(m framework.Model, names []string) (r Roles) {
	for j, c := range m.Columns() {
		r.Columns = r.Columns.With(names[j], c.Role)
	}
	for _, p := range m.Parameters {
		if role := (ParameterRole{p.Role, p.Series}); role != (ParameterRole{}) {
			r.Parameters = r.Parameters.With(p.Name, role)
		}
	}
	form, _ := m.StateSpace()
	for _, o := range form.Outputs {
		if role := (OutputRole{o.Role, o.Series, o.With}); role != (OutputRole{}) {
			r.Outputs = r.Outputs.With(o.Name, role)
		}
	}
	return r
}

// Series counts the columns that are no covariates, which come first.
func (r Roles) Series() int {
	return lists.Count(r.Columns, func(c ordered.Member[framework.ColumnRole]) bool {
		return c.Value != framework.Covariate && c.Value != framework.Given
	})
}

// Has reports whether some parameter has the role.
func (r Roles) Has(role framework.ParameterRole) bool {
	return slices.ContainsFunc(r.Parameters, func(p ordered.Member[ParameterRole]) bool { return p.Value.Role == role })
}

// Volatility returns the first that belongs to series j, counted from 0. Where there is one
// series and none is said to be its own, that is the first of all.
func (f *Fit) Volatility(j int) (_ Output, ok bool) {
	owners := []int{j + 1}
	if f.Roles.Series() == 1 {
		owners = append(owners, 0)
	}
	for _, owner := range owners {
		for _, o := range f.LastOutputs {
			if r := f.Roles.Outputs.Get(o.Name); r.Role == framework.Volatility && r.Series == owner {
				return o.Value, true
			}
		}
	}
	return Output{}, false
}
