package svfit

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"
	"strings"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/app/backtest"
	"github.com/svfit/svfit/internal/app/scorecard"
	"github.com/svfit/svfit/internal/io/config"
	"github.com/svfit/svfit/internal/io/series"
)

// backtestOptions describes the job to the engine. Its model options are those of before it
// saw the data, since any taken from the whole series would show each window the future.
func (j job) backtestOptions(data *Data, plan config.Backtest) (backtest.Options, error) {
	c, s := j.config, j.config.settings
	family, err := c.family(j.registry)
	if err != nil {
		return backtest.Options{}, err
	}
	if err := j.take(data); err != nil {
		return backtest.Options{}, err
	}
	o := backtest.Options{
		Data: data.set, Family: family, ModelOptions: s.Model.Options, Priors: s.Model.Priors, Fixed: s.Model.Fixed,
		Estimator: j.estimator, Sampler: j.sampler, MethodOptions: s.Estimator.Options, Seed: s.Seed,
		Last: plan.Last, Refit: plan.Refit, Window: plan.Window, Levels: plan.Levels, UpperTail: plan.Tail == "upper", Weights: plan.Weights,
	}
	if j.estimator == nil {
		given := func(key string, value int) int {
			if s.Given("sampler." + key) {
				return value
			}
			return 0
		}
		o.MethodOptions = s.Sampler.Options
		o.Schedule = backtest.Schedule{Chains: given("chains", s.Sampler.Chains), Draws: given("draws", s.Sampler.Draws), Thin: given("thin", s.Sampler.Thin)}
		if s.Given("sampler.warmup") {
			o.Schedule.Warmup = &s.Sampler.Warmup
		}
	}
	err = o.Check()
	if fault, ok := errors.AsType[*framework.SettingError](err); ok && fault.Group == "backtest" {
		keys := map[string]string{"model": "model.name", "column": "data.columns", "level": "backtest.levels"}
		hint := ""
		if fault.Name == "weights" && plan.Weights == nil {
			hint = ", as in --weights 0.5,0.5"
		}
		return o, c.errorf(cmp.Or(keys[fault.Name], "backtest."+fault.Name), "%w%s", fault.Err, hint)
	}
	return o, c.blame(err)
}

// backtestJobs returns a job for each of backtest.models, or else for the one model.
func (c *Config) backtestJobs(registry *framework.Registry) ([]job, error) {
	s := &c.settings
	if err := s.ChooseModels(); err != nil {
		return nil, badInput(err)
	}
	for _, entry := range slices.Sorted(maps.Keys(s.Backtest.Priors)) {
		model, _, found := strings.Cut(entry, ":")
		if _, err := registry.Model(model); !found || err != nil {
			return nil, c.errorf(config.BacktestPriorKey(entry), `must name a model and one of its parameters, as "sv-t:nu" does`)
		}
	}
	shares, err := c.backtestShares(registry)
	if err != nil {
		return nil, err
	}
	var jobs []job
	for _, share := range shares {
		share.Config.TakeOwnPriors()
		j, err := newJob(&Config{share.Config}, registry)
		if err != nil {
			return nil, err
		}
		jobs = append(jobs, j)
	}
	return jobs, badInput(s.RefuseUnshared(shares))
}

// backtestShares deals [model] out to backtest.models. Without that list the one model has it all.
func (c *Config) backtestShares(registry *framework.Registry) (shares []config.Share, err error) {
	if c.settings.Backtest.Models == nil {
		return []config.Share{{Config: c.settings}}, nil
	}
	families, err := lookUpModels(registry, c.settings.Backtest.Models)
	if err != nil {
		return nil, c.errorf("backtest.models", "%w", err)
	}
	for _, family := range families {
		share := c.settings.Share(family, framework.Data{})
		if bare, ok := estimatedWithoutPriors(share.Config, registry); ok {
			share.Config = bare
		}
		shares = append(shares, share)
	}
	return shares, nil
}

// estimatedWithoutPriors takes the priors out, and reports whether an estimator then runs. It
// has no use for priors that are there for other models or methods.
func estimatedWithoutPriors(s config.Config, registry *framework.Registry) (config.Config, bool) {
	s.Unset("model.priors")
	j, err := newJob(&Config{s}, registry)
	return s, err == nil && j.estimator != nil
}

// A backtest by default covers a year of trading days, with a refit about once a month.
const defaultLast, defaultRefit = 250, 20

// prepare finds every fault of the input, for all the models before any is run.
func (b *BacktestResult) prepare(ctx context.Context, o BacktestOptions) (jobs []job, runs []backtest.Options, err error) {
	c, s := &b.config, &b.config.settings
	if err := s.RefuseFlags("backtest", "filter", "output.state_draws"); err != nil {
		return nil, nil, badInput(err)
	}
	s.Unset("output.state_draws")
	registry, err := c.registry(o.Registry, o.Plugins)
	if err != nil {
		return nil, nil, err
	}
	if jobs, err = c.backtestJobs(registry); err != nil {
		return nil, nil, err
	}
	var models []framework.Model
	for _, j := range jobs {
		models = append(models, j.problem.Model)
	}
	each, err := c.readForAll(ctx, models)
	if err != nil {
		return nil, nil, err
	}
	b.Data = each[0]
	plan := &s.Backtest
	if n := b.Data.Len(); plan.Last == 0 && n < 2*defaultLast && n > series.FewestToFit {
		return nil, nil, c.errorf("backtest.last", "the series has %d %ss, too few for the default of %d forecasts after as many to fit: choose how many to forecast, as in --last %d",
			n, b.Data.set.Noun(), defaultLast, min(n/3, n-series.FewestToFit))
	}
	plan.Last, plan.Refit, plan.Tail = cmp.Or(plan.Last, defaultLast), cmp.Or(plan.Refit, defaultRefit), cmp.Or(plan.Tail, "lower")
	if plan.Levels, err = riskLevels(plan.Levels); err != nil {
		return nil, nil, err
	}
	for i, j := range jobs {
		run, err := j.backtestOptions(each[i], *plan)
		if err != nil {
			return nil, nil, err
		}
		runs = append(runs, run)
	}
	b.card = scorecard.Card{Options: runs[0], Version: Version()}
	b.card.Warnings = b.doubts()
	return jobs, runs, b.recordConfig()
}

// doubts returns those about the data and the design.
func (b *BacktestResult) doubts() []Warning {
	warnings := b.Data.Warnings()
	if b.Data.original.Kinds != nil || b.Data.original.Means != nil {
		warnings = append(warnings, warningf("prepared_data", "an earlier fit prepared these returns, and took their mean, their policy for zeros and any presample "+
			"from the whole series, so each forecast has seen a little of the future: backtest the original file"))
	}
	return append(warnings, lowLevel(b.card.Options.Levels)...)
}
