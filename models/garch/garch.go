// Package garch holds the models whose variance is a function of past returns
// (Shephard 1996, section 1.2). In each, yₜ = σₜ·εₜ with ε of mean 0 and variance 1, and
//
//	garch    σₜ²     = ω + Σ αᵢ·y²ₜ₋ᵢ + Σ βⱼ·σ²ₜ₋ⱼ
//	arch     the same with no β
//	igarch   the same with the last β such that Σα + Σβ = 1
//	gjr      σₜ²     = ω + Σ (αᵢ + γᵢ·1(yₜ₋ᵢ < 0))·y²ₜ₋ᵢ + Σ βⱼ·σ²ₜ₋ⱼ
//	egarch   log σₜ² = ω + Σ (αᵢ·(|εₜ₋ᵢ| − E|ε|) + γᵢ·εₜ₋ᵢ) + Σ βⱼ·log σ²ₜ₋ⱼ
//
// Where a return is missing, each term in it is replaced by its expectation given σ.
// The dates before the first count as missing, with σ² equal to the option presample.
//
// Start with [New], or take the built-in ones from [Models].
// A model of this package suits returns of variance 1 until [framework.Model.With]
// has shown it the data, so call that before a fit.
package garch

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/num/numeric"
	"github.com/svfit/svfit/models/errorlaw"
)

// A Form is one of the recursions in the package's comment.
type Form int

// The forms. The zero Form is GARCH.
const (
	GARCH Form = iota
	ARCH
	IGARCH
	GJR
	EGARCH
)

var forms = [...]struct{ name, summary string }{
	GARCH:  {"garch", "GARCH"},
	ARCH:   {"arch", "ARCH"},
	IGARCH: {"igarch", "integrated GARCH"},
	GJR:    {"gjr", "threshold GARCH (Glosten, Jagannathan and Runkle)"},
	EGARCH: {"egarch", "exponential GARCH"},
}

// A Spec chooses the parts of a model.
type Spec struct {
	Name string
	// Form must be one of the constants.
	Form Form
	// Errors is the law of ε, and is normal if left zero.
	Errors errorlaw.Family
}

// Models returns the 15 built-in models: each form with normal, t and GED errors.
func Models() (models []framework.Model) {
	for _, form := range []Form{ARCH, GARCH, IGARCH, GJR, EGARCH} {
		name := forms[form].name
		models = append(models,
			New(Spec{Name: name, Form: form}),
			New(Spec{Name: name + "-t", Form: form, Errors: errorlaw.StudentT()}),
			New(Spec{Name: name + "-ged", Form: form, Errors: errorlaw.GED()}))
	}
	return models
}

// New assembles a model. Its parameters are omega, the alphas, the betas and the
// gammas, then the error law's. Its options are arch_order, garch_order (not for
// ARCH) and presample.
func New(spec Spec) framework.Model {
	if spec.Errors.New == nil {
		spec.Errors = errorlaw.Normal()
	}
	m := member{Spec: spec, archOrder: 1, garchOrder: 1, presample: 1}
	if spec.Form == ARCH {
		m.garchOrder = 0
	}
	return m.model()
}

// A member is a Spec with its options chosen.
type member struct {
	Spec
	archOrder, garchOrder int
	// presample is 0 if there was no data to take it from.
	presample float64
}

func (m member) model() framework.Model {
	states := []string{"h"}
	for k := 1; k < m.order(); k++ {
		states = append(states, fmt.Sprintf("carry_%d", k))
	}
	return framework.Model{
		Name:       m.Name,
		Summary:    forms[m.Form].summary + " with " + m.Errors.Summary + " errors",
		Parameters: slices.Concat(m.parameters(), m.Errors.Parameters),
		Series:     []string{"return"},
		Derived:    m.derived(),
		Likelihood: func() framework.Likelihood { return &likelihood{recursion: m.newRecursion()} },
		Recursion: &framework.Recursion{
			States:    states,
			Outputs:   []framework.Output{{Name: "volatility", Support: framework.Above(0), Volatility: true}},
			Equations: func() framework.Equations { return equations{m.newRecursion()} },
		},
		Options: m.options(), Configure: m.configure,
		Guess: m.guess, Review: m.review, Method: "ml",
	}.Declare(framework.Structure{Limits: m.limits()})
}

// order is the longest lag.
func (m member) order() int { return max(m.archOrder, m.garchOrder) }

func (m member) options() []framework.Option {
	const longest = 20
	options := []framework.Option{{Name: "arch_order", Summary: "lags of the return: the number of alphas", Default: 1, Min: 1, Max: longest}}
	if m.Form != ARCH {
		betas := framework.Option{Name: "garch_order", Summary: "lags of the variance: the number of betas", Default: 1, Max: longest}
		if m.Form == IGARCH {
			betas.Min = 1
		}
		options = append(options, betas)
	}
	return append(options, framework.Option{
		Name: "presample", Summary: "squared return and variance before the first date; 0 takes the mean squared return", Default: 0.0,
	})
}

func (m member) configure(options framework.Options, data framework.Data) (framework.Model, error) {
	m.archOrder, m.garchOrder, m.presample = options.Int("arch_order"), options.Int("garch_order"), options.Float("presample")
	if m.presample < 0 {
		return framework.Model{}, &framework.SettingError{Group: "options", Name: "presample",
			Err: fmt.Errorf("is a variance, so it cannot be %v: give a positive one, or 0 for the mean squared return", m.presample)}
	}
	if m.presample == 0 && data.Len() > 0 {
		if m.presample, _ = numeric.MeanSquare(data.Series[0]); !(m.presample > 0 && m.presample < math.Inf(1)) {
			return framework.Model{}, fmt.Errorf("model %s starts from the mean squared return, which is %v: give returns that vary, in ordinary units", m.Name, m.presample)
		}
		options["presample"] = m.presample
	}
	return m.model(), nil
}

// scale is the variance that the prior of omega follows.
func (m member) scale() float64 { return cmp.Or(m.presample, 1) }
