package config

import (
	"errors"
	"maps"
	"slices"
	"strings"
)

// Backtest is the [backtest] section. A zero field leaves the choice to the backtest.
type Backtest struct {
	Last, Refit, Window int
	Levels, Weights     []float64
	Tail                string
	Models              []string
	// Priors holds, by "MODEL:PARAMETER", the priors that only one of the models has.
	Priors map[string]string
}

// BacktestPriorKey returns the key of an entry of Backtest.Priors.
func BacktestPriorKey(entry string) string { return "backtest.priors." + quoteKey(entry) }

// EncodeBacktest is Encode without the defaults of the model and the method. A backtest's
// refits choose what was not given, so writing those down would change it.
func (c *Config) EncodeBacktest(dir string) ([]byte, error) {
	return c.encode(dir, func(section, key string) bool {
		return section == "" || section == "data" || section == "backtest" || c.Given(key)
	})
}

// ChooseModels leaves at most one of model.name and backtest.models in force. The list
// overrides the name, unless only the name comes from a flag.
func (c *Config) ChooseModels() error {
	name, named := c.origin("model.name")
	list, listed := c.origin("backtest.models")
	switch {
	case !named || !listed:
	case name.line > 0:
		c.Unset("model.name")
	case list.line > 0:
		c.Unset("backtest.models")
	default:
		return c.errorAt(name, errors.New("cannot go with --models: give one or the other"))
	}
	return nil
}

// TakeOwnPriors puts the model's entries of Backtest.Priors among its priors, where a fault
// in one is still blamed on its line or flag.
func (c *Config) TakeOwnPriors() {
	priors := map[string]string{}
	maps.Copy(priors, c.Model.Priors)
	for _, entry := range slices.Sorted(maps.Keys(c.Backtest.Priors)) {
		if parameter, own := strings.CutPrefix(entry, c.Model.Name+":"); own {
			at, _ := c.origin(BacktestPriorKey(entry))
			at.key = "model.priors." + quoteKey(parameter)
			c.forget(at.key)
			priors[parameter] = c.Backtest.Priors[entry]
			c.Model.Priors, c.origins = priors, append(c.origins, at)
		}
	}
}
