package smm

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat"

	"github.com/svfit/svfit/estimators/internal/distance"
	"github.com/svfit/svfit/estimators/internal/optimum"
	"github.com/svfit/svfit/framework"
)

// A probe learns from a model's equations what each free parameter does, by moving it
// either side of the guess.
type probe struct {
	equations framework.Equations
	guess     []float64
	moves     []move
	// Stepper's points have the mean of the first state, and the first date's covariates.
	*framework.Stepper
}

type move struct {
	name     string
	down, up []float64
}

func newProbe(target *framework.Target, points int) probe {
	position, data := target.Guess(), target.Data()
	target.KeepLimits(position)
	moved := func(k int, by float64) []float64 {
		theta, position := target.NewTheta(), slices.Clone(position)
		position[k] += by
		target.Constrain(theta, position)
		return theta
	}
	p := probe{equations: target.Equations(), guess: optimum.Guess(target), Stepper: framework.NewStepper(target.Model(), points)}
	for _, s := range target.Settings() {
		if k := len(p.moves); !s.Fixed {
			p.moves = append(p.moves, move{s.Parameter.Name, moved(k, -1), moved(k, 1)})
		}
	}
	p.Start(p.equations, p.guess)
	p.Move(nil)
	p.Observe(data, 0)
	return p
}

// asymmetry returns how the log density and each mean of the next state differ between
// the probe's two returns, with 0 for what is only rounding.
func (p probe) asymmetry(theta []float64) (differences []float64) {
	p.equations.Evaluate(theta, p.At, p.Next)
	for _, pair := range append(slices.Clip(p.Next.Mean), p.Next.LogDensity) {
		difference := pair[0] - pair[1]
		if !(math.Abs(difference) > 1e-9*(1+math.Abs(pair[0]))) {
			difference = 0
		}
		differences = append(differences, difference)
	}
	return differences
}

// chooseAuxiliary returns the auxiliary model of that name, unless its scores cannot
// determine the free parameters.
func chooseAuxiliary(target *framework.Target, name string, unit float64) (*auxiliary, error) {
	p := newProbe(target, 2)
	p.At.Series[0] = []float64{unit, -unit}
	// signed has the parameters that say which sign of a return does what.
	var signed []string
	for _, m := range p.moves {
		down, up := p.asymmetry(m.down), p.asymmetry(m.up)
		for j := range down {
			if down[j]*up[j] < 0 {
				signed = append(signed, m.name)
				break
			}
		}
	}
	if name == "auto" {
		name = "garch-t"
		if len(signed) > 0 || slices.ContainsFunc(p.asymmetry(p.guess), func(v float64) bool { return v != 0 }) {
			name = "gjr-t"
		}
	}
	a := &auxiliary{threshold: strings.HasPrefix(name, "gjr"), student: strings.HasSuffix(name, "-t"), unit: unit}
	if len(signed) > 0 && !a.threshold {
		return nil, fmt.Errorf("%s does not see the sign of a return, so it cannot determine %s: choose gjr or gjr-t, or fix that parameter", name, strings.Join(signed, " or "))
	}
	advice := "choose ml"
	if !a.student || !a.threshold {
		advice = "choose an auxiliary model with more (garch-t and gjr have 4, gjr-t has 5)"
	}
	return a, distance.CheckCount(target, len(a.parameters()), "scores of "+name, advice)
}

// checkCommonNumbers refuses a model whose draws from one stream fall out of step when a
// parameter moves, since the criterion would then be noise. Draws that keep in step have
// a correlation near 1, and those that do not have one within 0.1 of 0 by the end of a
// long batch.
func checkCommonNumbers(target *framework.Target, seed uint64) error {
	if _, ok := target.Equations().(framework.Inverter); ok {
		return nil
	}
	const points, compared = 8192, 1024
	p := newProbe(target, points)
	draw := func(theta []float64) []float64 {
		p.equations.Draw(theta, p.At, framework.NewRand(seed, 2, "smm"))
		return slices.Clone(p.At.Series[0][points-compared:])
	}
	for _, m := range p.moves {
		if stat.Correlation(draw(m.down), draw(m.up), nil) < 0.3 {
			return &framework.SettingError{Group: "fixed", Name: m.name, Err: fmt.Errorf(
				"smm must keep its random numbers, but model %s draws different ones when %s changes: fix it, have the model draw by inversion or implement framework.Inverter, or choose ml",
				target.Model().Name, m.name)}
		}
	}
	return nil
}
