package forecast

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/infer/filtering"
	"github.com/svfit/svfit/internal/infer/limits"
	"github.com/svfit/svfit/internal/num/columns"
	"github.com/svfit/svfit/internal/num/numeric"
)

// An Origin is all that is known on the last date of a series. No function of this
// package changes one, or keeps any part of it.
type Origin struct {
	// Model is the member of its family that was fitted. It needs a latent state or a
	// Recursion.
	Model framework.Model
	// Data is as the model saw it, and ends on the last date. Covariates keep that date's
	// values from then on, but for lags, which follow each path.
	Data framework.Data
	// Means has what was removed from each of Model.Series, and is added back. It may
	// be nil if nothing was.
	Means []float64

	// Parameters is one point, in the order of Model.Parameters. The law of the last
	// state then comes from filtering Data. Set either this or Chains.
	Parameters []float64
	// Chains holds equally weighted draws from a posterior. Only their Parameters are
	// read and, for a model with a latent state, their LastState.
	Chains []framework.Draws
}

// Check returns why nothing can be forecast from o, or nil.
func (o Origin) Check() error {
	m := o.Model
	if _, err := filtering.Choose(m, ""); err != nil {
		return fmt.Errorf("a forecast needs %s or a Recursion, which model %s lacks", framework.LatentState, m.Name)
	}
	n := o.Data.Len()
	switch {
	case n == 0 || len(o.Data.Series) != len(m.Series) || len(o.Data.Covariates) != len(m.Covariates) || !shaped(slices.Concat(o.Data.Series, o.Data.Covariates), n):
		return fmt.Errorf("the data must have %d series and %d covariates for model %s, all of one length and not empty", len(m.Series), len(m.Covariates), m.Name)
	case o.Means != nil && (len(o.Means) != len(m.Series) || !numeric.AllFinite(o.Means)):
		return fmt.Errorf("the removed means must be %d finite numbers, one for each series", len(m.Series))
	case (o.Parameters != nil || len(m.Parameters) == 0 && len(o.Chains) == 0) == (len(o.Chains) > 0):
		return errors.New("give either one point of the parameters or chains of draws")
	case len(o.Chains) == 0:
		if err := o.checkValues(columns.Of(len(o.Parameters), o.Parameters)); err != nil {
			return err
		}
		return limits.Check(m, o.Parameters)
	}
	for i, c := range o.Chains {
		if err := o.checkValues(c.Parameters); err != nil {
			return fmt.Errorf("chain %d: %w", i+1, err)
		}
		n := filtering.CountDraws(c)
		if n == 0 || len(c.Parameters)+len(c.LastState) == 0 || !shaped(c.Parameters, n) || len(m.States) > 0 && (len(c.LastState) != len(m.States) || !shaped(c.LastState, n)) {
			return fmt.Errorf("chain %d needs a column for each parameter and each last state, all of one length and not empty", i+1)
		}
		if slices.ContainsFunc(c.LastState, func(column []float64) bool { return !numeric.AllFinite(column) }) {
			return fmt.Errorf("chain %d has a last state that is not finite", i+1)
		}
	}
	return nil
}

func (o Origin) checkValues(columns [][]float64) error {
	if len(columns) != len(o.Model.Parameters) {
		return fmt.Errorf("model %s has %d parameters, but %d were given", o.Model.Name, len(o.Model.Parameters), len(columns))
	}
	for i, p := range o.Model.Parameters {
		for _, x := range columns[i] {
			if !p.Support.Contains(x) {
				return fmt.Errorf("%v is outside the support of %s, which is %v", x, p.Name, p.Support)
			}
		}
	}
	return nil
}

func shaped(columns [][]float64, n int) bool {
	return !slices.ContainsFunc(columns, func(column []float64) bool { return len(column) != n })
}

// mean returns what was removed from series j.
func (o Origin) mean(j int) float64 {
	if o.Means == nil {
		return 0
	}
	return o.Means[j]
}

// typicalReturn is the root mean square of the first series, or 1 if that is 0.
func (o Origin) typicalReturn() float64 {
	square, _ := numeric.MeanSquare(o.Data.Series[0])
	return cmp.Or(math.Sqrt(square), 1)
}

// nextCovariates returns those of the first date after the origin.
func (o Origin) nextCovariates() []float64 { return filtering.NextCovariates(o.Model, o.Data) }

// draws returns up to most evenly spaced ones. Under a Recursion they have no state yet.
func (o Origin) draws(most int) []filtering.Member {
	return filtering.Members(o.Chains, len(o.Model.States), most)
}
