package job

import (
	"fmt"
	"slices"

	"github.com/svfit/svfit/internal/infer/predictive"
	"github.com/svfit/svfit/internal/infer/verdict"
	"github.com/svfit/svfit/internal/io/config"
)

// RiskLevels checks the levels of a VaR and puts them in order. None means the default.
func RiskLevels(levels []float64) ([]float64, error) {
	if len(levels) == 0 {
		return []float64{0.95, 0.99}, nil
	}
	for _, level := range levels {
		if !(level > 0 && level < 1) {
			return nil, config.BadInput(fmt.Errorf("a level must be between 0 and 1, such as 0.99, not %v", level))
		}
	}
	return slices.CompactFunc(slices.Sorted(slices.Values(levels)), func(a, b float64) bool { return predictive.Percent(a) == predictive.Percent(b) }), nil
}

// LowLevel warns if the least of some sorted levels looks like a tail's probability.
func LowLevel(levels []float64) (warnings verdict.Warnings) {
	if levels[0] < 0.5 {
		warnings.Add("low_level", "a level of %v gives a loss that is exceeded more often than not: for the worst %s%%, use %.10g", levels[0], predictive.Percent(levels[0]), 1-levels[0])
	}
	return warnings
}
