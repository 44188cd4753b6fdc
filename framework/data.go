package framework

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
)

// Data holds a model's columns, all of one length, in time order. The framework
// and the models read it and never change it.
type Data struct {
	// Series has a column for each name in Model.Series. NaN marks a missing
	// observation.
	Series [][]float64
	// Covariates has a column for each name in Model.Covariates, with no gaps but those
	// that a Lag asks for. Model.NewData adds the lags.
	Covariates [][]float64
}

// Len returns the number of dates.
func (d Data) Len() int {
	if len(d.Series) == 0 {
		return 0
	}
	return len(d.Series[0])
}

// check reports why the data cannot be handed to the model.
func (d Data) check(m Model) error {
	n, names := d.Len(), slices.Concat(m.Series, m.Covariates)
	if len(d.Series) != len(m.Series) || len(d.Covariates) != len(m.Covariates) {
		return fmt.Errorf("model %s takes %d series and %d covariates (%s), but the data has %d and %d",
			m.Name, len(m.Series), len(m.Covariates), strings.Join(names, ", "), len(d.Series), len(d.Covariates))
	}
	if n == 0 {
		return fmt.Errorf("the data has no rows")
	}
	for j, column := range slices.Concat(d.Series, d.Covariates) {
		gaps := j < len(m.Series) || m.lagIn(names[j]) >= 0
		if len(column) != n {
			return fmt.Errorf("column %s has %d rows, not %d: all columns must have the same length", names[j], len(column), n)
		}
		for t, v := range column {
			if math.IsInf(v, 0) || math.IsNaN(v) && !gaps {
				return fmt.Errorf("column %s is %v in row %d: give a finite value there", names[j], v, t+1)
			}
		}
	}
	// The first row is free, since the data may be a window of a longer series.
	for _, l := range m.lags() {
		want := make([]float64, n-1)
		l.follow(want, l.source(d.Series, d.Covariates))
		if !floats.Same(want, d.Covariates[l.to][1:]) {
			return fmt.Errorf("column %s is a lag in model %s, but does not hold the values of the date before: make the data with Model.NewData", m.Covariates[l.to], m.Name)
		}
	}
	return nil
}
