package predictive

import "strconv"

// Percent writes a level as in the key var_97.5, without the product's rounding error.
func Percent(level float64) string { return strconv.FormatFloat(100*level, 'g', 14, 64) }

// RiskKeys returns the names of a level's VaR and ES in JSON and CSV, such as var_97.5.
func RiskKeys(level float64) (valueAtRisk, shortfall string) {
	return "var_" + Percent(level), "es_" + Percent(level)
}
