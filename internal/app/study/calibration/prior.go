package calibration

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/svfit/svfit/diagnostics"
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/text/lists"
)

// mostRejections bounds the search for a draw within a model's joint limits.
const mostRejections = 100_000

// DrawTruth draws every free parameter from its prior, and gives the others their fixed
// values. Draws outside the model's joint limits are rejected, as the posterior rejects them.
func DrawTruth(m framework.Model, settings []framework.Setting, rng *framework.Rand) ([]float64, error) {
	theta, joint := make([]float64, len(settings)), m.Structure().Limits
	var broken int
	for range mostRejections {
		for i, s := range settings {
			if theta[i] = s.Value; !s.Fixed {
				// The midpoints of 2⁵² cells exclude both 0 and 1.
				theta[i] = s.Prior.Quantile((float64(rng.Uint64()>>12) + 0.5) / (1 << 52))
			}
		}
		if broken = slices.IndexFunc(joint, func(l framework.Limit) bool { return l.Slack(theta) < 0 }); broken < 0 {
			return theta, nil
		}
	}
	return nil, fmt.Errorf("model %s needs %s to be 0 or more, which the priors almost never give: choose priors that do", m.Name, joint[broken].Name)
}

const (
	// CheckPriors looks at so many series, of at most so many dates.
	pilots, pilotDates = 100, 250
	// It objects once this many of them are absurd, or wild.
	tolerated = 10
	// Returns are absurd if their typical size is beyond this factor of 1, which no choice
	// of units explains.
	absurdScale = 1e6
	// They are wild if the largest is this many times the typical one. In the crash of
	// October 1987 that ratio was below 50.
	wildRatio = 100
)

// CheckPriors simulates a few series from the priors, and always the same ones. It is an error
// if many overflow or are absurd in size, and a warning if many are wilder than any market.
func CheckPriors(ctx context.Context, m framework.Model, settings []framework.Setting, n int) ([]framework.Warning, error) {
	var absurd, wild int
	var example string
	for i := range pilots {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		rng := framework.NewRand(0, i, "pilot")
		theta, err := DrawTruth(m, settings, rng)
		if err != nil {
			return nil, err
		}
		simulation, err := framework.Simulate(m, theta, min(n, pilotDates), nil, rng)
		if err == nil {
			var ratio float64
			if ratio, err = spread(m, simulation.Data); ratio > wildRatio {
				wild, example = wild+1, describe(settings, theta)
			}
		}
		if err == nil {
			continue
		}
		if absurd++; absurd == tolerated {
			return nil, fmt.Errorf("the priors give absurd series, in %d of the first %d draws. At %s: %w. %s", absurd, i+1, describe(settings, theta), err, advice(settings))
		}
	}
	if wild < tolerated {
		return nil, nil
	}
	return []framework.Warning{{Code: "wild_prior", Message: fmt.Sprintf(
		"in %d of %d series drawn from the priors, as at %s, the largest return is over %d times the typical one, so the study says little about real data: narrow the priors under [model.priors]",
		wild, pilots, example, wildRatio)}}, nil
}

// spread returns the largest ratio of a return's size to its series' median size, or an error
// if that median is absurd. Other values, such as counts, may be of any size.
func spread(m framework.Model, data framework.Data) (ratio float64, err error) {
	for j, series := range data.Series {
		if m.Columns()[j].Role == framework.Values {
			continue
		}
		sizes := lists.Of(series, math.Abs)
		slices.Sort(sizes)
		typical := diagnostics.Quantile(sizes, 0.5)
		if typical > absurdScale || typical < 1/absurdScale {
			return 0, fmt.Errorf("a typical return has size %.1g", typical)
		}
		ratio = max(ratio, sizes[len(sizes)-1]/typical)
	}
	return ratio, nil
}

func describe(settings []framework.Setting, theta []float64) string {
	var values []string
	for i, s := range settings {
		values = append(values, fmt.Sprintf("%s = %.3g", s.Parameter.Name, theta[i]))
	}
	return strings.Join(values, ", ")
}

// advice names the priors whose middle 90% is wider than any parameter of a volatility model needs.
func advice(settings []framework.Setting) string {
	const vague = 50
	text := "A vague prior suits a fit, but calibration simulates from it: under [model.priors], give each parameter a prior over realistic values"
	for _, s := range settings {
		if !s.Fixed && s.Parameter.Support == framework.Real() && s.Prior.Quantile(0.95)-s.Prior.Quantile(0.05) > vague {
			text += fmt.Sprintf("; %s has %v, where --set 'model.priors.%[1]s=normal(0, 0.5)' may do", s.Parameter.Name, s.Prior)
		}
	}
	return text
}

// CheckMember reports an option that a family of models would take from each simulated series.
// The fit would then have another prior or likelihood than the simulation.
func CheckMember(family framework.Model, options framework.Options, settings []framework.Setting, n int) error {
	m, before, err := family.With(options, framework.Data{})
	if err != nil || family.Configure == nil {
		return err
	}
	theta := make([]float64, len(settings))
	for i, s := range settings {
		if theta[i] = s.Value; !s.Fixed {
			theta[i] = s.Prior.Quantile(0.5)
		}
	}
	// Any data will do, so a model that overflows at the medians is left to CheckPriors.
	simulation, overflow := framework.Simulate(m, theta, min(n, pilotDates), nil, framework.NewRand(0, 0, "pilot"))
	if overflow == nil {
		var after framework.Options
		if _, after, err = family.With(options, simulation.Data); err != nil {
			return err
		}
		for _, o := range family.Options {
			if before[o.Name] != after[o.Name] {
				err = errors.Join(err, fmt.Errorf("model %s takes %s from the data, but calibration must simulate and fit the very same model: give model.%[2]s a value", m.Name, o.Name))
			}
		}
	}
	return err
}
