package framework

import (
	"errors"
	"fmt"
	"regexp"
	"strings"

	"github.com/svfit/svfit/internal/guard"
	"github.com/svfit/svfit/internal/num/columns"
)

// A Model describes a law for observed series. It is immutable and shared;
// whatever needs scratch space lives in the values that Equations and
// Likelihood return, one for each goroutine.
//
// A model has either a latent Markov state, and then sets States and Equations,
// or none, and then sets Likelihood.
//
// Wherever a function of the model takes theta, that is the value of every
// parameter in the order of Parameters, fixed ones included, each inside its
// support.
type Model struct {
	// Name is how configs and flags refer to the model, such as "sv-t".
	Name string
	// Summary is one line for listings.
	Summary    string
	Parameters []Parameter

	// Series names the observed columns, returns first.
	Series []string
	// Covariates names further columns that the model reads but does not
	// explain, such as regressors.
	Covariates []string
	// Roles says how columns are read, by name, where that is not the default.
	Roles map[string]ColumnRole
	// Lags lists the covariates that are earlier values of other columns.
	Lags []Lag
	// States names the coordinates of the latent state.
	States []string
	// Outputs names what Equations.Outputs computes from the state.
	Outputs []Output
	// Derived lists functions of the parameters that are worth reporting.
	Derived []Derived

	// Equations returns a new evaluator of the model's equations.
	Equations func() Equations
	// Likelihood returns a new evaluator for a model with no latent state.
	Likelihood func() Likelihood
	// Recursion, if set, gives such a model a state-space form.
	Recursion *Recursion

	// Options lists the settings of a family of models, such as its orders.
	Options []Option
	// Configure, if set, returns the member of the family that suits the options
	// and the data, whose units its priors may follow; see With. options has a
	// value for each of Options. Configure must record there whatever it takes from
	// the data, and take nothing that is already recorded. The fields of the Model
	// that holds Configure describe the default member, for data of unit variance.
	Configure func(options Options, data Data) (Model, error)

	// Guess, if set, overwrites some or all of theta with rough values that
	// suit the data and its units. On entry theta holds the priors' medians.
	Guess func(data Data, theta []float64)
	// Review, if set, returns what a user should know about an estimate, such as
	// that it is not stationary.
	Review func(theta []float64) []Warning
	// Method, if set, names the sampler or estimator to use when none is chosen.
	Method string
	// Extra lists the capabilities that the model opts into, beyond those that
	// follow from the fields above. Declare adds those of a Structure. Any other goes
	// with an optional interface of the evaluator, which this package or a sampler's defines.
	Extra []Capability
	// Remote is set for a model that a plugin serves.
	Remote Remote

	declared *declaration
}

// With returns the member of a family of models that the options and data choose,
// and the options with every default filled in. Given those options again, it
// returns the same member whatever the data, which may then be empty. A model with
// no Configure is returned as it is. A fault in an option is a *SettingError.
func (m Model) With(options Options, data Data) (member Model, resolved Options, err error) {
	defer guard.Recover(&err, "model "+m.Name)
	if resolved, err = options.Resolve(m.Options); err == nil && m.Configure != nil {
		m, err = m.Configure(resolved, data)
	}
	if fault, ok := errors.AsType[*SettingError](err); ok && fault.Group == "options" {
		fault.Group = "model"
	}
	if err != nil {
		return Model{}, nil, err
	}
	m.Outputs = m.describedOutputs(m.Outputs)
	return m, resolved, m.validate()
}

// A Parameter is one named unknown of a model.
type Parameter struct {
	Name    string
	Summary string
	Support Support
	// Prior is the default prior, as ParsePrior reads it.
	Prior string
	// Role may be empty. Series is the one that the parameter belongs to, counted from 1,
	// or 0 if that is not said.
	Role   ParameterRole
	Series int
}

// An Output is a function of the state that is summarised at every date, such
// as volatility or correlation.
type Output struct {
	Name    string
	Support Support
	// Role may be empty. Series is the one that the output describes, counted from 1, and
	// With the other one of a Correlation. Model.StateSpace fills in what is evident.
	Role         OutputRole
	Series, With int
	// Volatility is another way to give that Role. Such an output can be annualised.
	Volatility bool
}

// A Derived is a function of the parameters, such as the half-life of a shock.
type Derived struct {
	Name    string
	Summary string
	// Volatility marks a standard deviation for one period, which can be annualised.
	Volatility bool
	// Value returns NaN where the quantity is undefined.
	Value func(theta []float64) float64
	// Remote is set for a quantity that a plugin serves.
	Remote Remote
}

// Evaluate writes the quantity at each of len(values) draws, given a column for each
// parameter. For a plugin's model it is far faster than Value, and tells of a failure.
// A panic becomes an error.
func (d Derived) Evaluate(parameters [][]float64, values []float64) (err error) {
	defer guard.Recover(&err, "derived quantity "+d.Name)
	if d.Remote != nil {
		if done, err := d.Remote.Derive(d, parameters, values); done {
			return err
		}
	}
	theta := make([]float64, len(parameters))
	for draw := range values {
		values[draw] = d.Value(columns.AppendRow(theta[:0], parameters, draw))
	}
	return nil
}

// A Likelihood evaluates a model that has no latent state.
type Likelihood interface {
	// LogLikelihood returns log p(data | theta) with all its constants, and
	// unless terms is nil writes there each date's log density given the dates
	// before it. −Inf is a legal value. It must not keep its arguments.
	LogLikelihood(theta []float64, data Data, terms []float64) float64
}

var (
	registryName = regexp.MustCompile(`^[a-z][a-z0-9_-]*$`)
	columnName   = regexp.MustCompile(`^[a-z][a-z0-9_]*$`)
)

// validate reports everything that is wrong with the description.
func (m Model) validate() error {
	var faults []error
	fault := func(format string, args ...any) { faults = append(faults, fmt.Errorf(format, args...)) }
	if !registryName.MatchString(m.Name) {
		fault("its name must start with a lower-case letter and hold only those, digits, - and _")
	}
	if len(m.Series) == 0 {
		fault("Series must name at least one observed column")
	}
	m.checkStructure(fault)
	switch {
	case (m.Equations == nil) == (m.Likelihood == nil):
		fault("set one of Equations and Likelihood")
	case (m.Equations == nil) != (len(m.States) == 0):
		fault("States and Equations go together: set both or neither")
	case m.Equations == nil && len(m.Outputs) > 0:
		fault("Outputs need a latent state: a model with a Likelihood gives them in its Recursion")
	case m.Recursion != nil && (m.Likelihood == nil || m.Recursion.Equations == nil || len(m.Recursion.States) == 0):
		fault("a Recursion goes with a Likelihood, and needs States and Equations")
	default:
		m, _ = m.StateSpace()
	}
	// These names become column headers, side by side.
	seen := map[string]bool{}
	name := func(kind, name string) {
		if !columnName.MatchString(name) || strings.HasSuffix(name, "__") {
			fault("%s %q must start with a lower-case letter, hold only those, digits and _, and not end in __", kind, name)
		}
		if seen[name] {
			fault("the name %q is used twice", name)
		}
		seen[name] = true
	}
	for _, p := range m.Parameters {
		name("parameter", p.Name)
		if _, err := ParsePrior(p.Prior, p.Support); err != nil {
			fault("parameter %s: %w", p.Name, err)
		}
	}
	for _, s := range m.States {
		name("state", s)
	}
	for _, o := range m.Outputs {
		name("output", o.Name)
		if !(o.Support.Lower < o.Support.Upper) {
			fault("output %s has an empty support", o.Name)
		}
	}
	for _, d := range m.Derived {
		name("derived quantity", d.Name)
		if d.Value == nil {
			fault("derived quantity %s has no Value", d.Name)
		}
	}
	m.checkColumns(fault)
	m.checkRoles(fault)
	if err := errors.Join(faults...); err != nil {
		return fmt.Errorf("model %q: %w", m.Name, err)
	}
	return nil
}
