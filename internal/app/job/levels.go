package svfit

import (
	"fmt"
	"slices"

	"github.com/svfit/svfit/internal/infer/predictive"
)

func riskLevels(levels []float64) ([]float64, error) {
	if len(levels) == 0 {
		return []float64{0.95, 0.99}, nil
	}
	for _, level := range levels {
		if !(level > 0 && level < 1) {
			return nil, badInput(fmt.Errorf("a level must be between 0 and 1, such as 0.99, not %v", level))
		}
	}
	return slices.CompactFunc(slices.Sorted(slices.Values(levels)), func(a, b float64) bool { return predictive.Percent(a) == predictive.Percent(b) }), nil
}

// lowLevel warns if the least of some sorted levels looks like a tail's probability.
func lowLevel(levels []float64) []Warning {
	if levels[0] >= 0.5 {
		return nil
	}
	return []Warning{warningf("low_level",
		"a level of %v gives a loss that is exceeded more often than not: for the worst %s%%, use %.10g", levels[0], predictive.Percent(levels[0]), 1-levels[0])}
}
