package backtest

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/app/job"
	"github.com/svfit/svfit/internal/io/config"
	"github.com/svfit/svfit/internal/io/result"
	"github.com/svfit/svfit/internal/io/series"
	"github.com/svfit/svfit/internal/text/lists"
)

// A backtest by default covers a year of trading days, with a refit about once a month.
const defaultLast, defaultRefit = 250, 20

// Plan finds every fault of the input, for all the models before any is run.
func Plan(ctx context.Context, settings *config.Config, l job.Library) (_ *Card, err error) {
	card := &Card{config: *settings, started: time.Now()}
	c := &card.config
	if err := c.RefuseFlags("backtest", "filter", "output.state_draws"); err != nil {
		return nil, err
	}
	c.Unset("output.state_draws")
	if l, err = l.For(c); err != nil {
		return nil, err
	}
	jobs, err := jobsOf(c, l)
	if err != nil {
		return nil, err
	}
	data, err := job.ReadForAll(ctx, c, lists.Of(jobs, func(j job.Job) framework.Model { return j.Problem.Model }))
	if err != nil {
		return nil, err
	}
	card.Data = data[0]
	plan := &c.Backtest
	if n := card.Data.Len(); plan.Last == 0 && n < 2*defaultLast && n > series.FewestToFit {
		return nil, c.Errorf("backtest.last", "the series has %d %ss, too few for the default of %d forecasts after as many to fit: choose how many to forecast, as in --last %d",
			n, card.Data.Noun(), defaultLast, min(n/3, n-series.FewestToFit))
	}
	plan.Last, plan.Refit, plan.Tail = cmp.Or(plan.Last, defaultLast), cmp.Or(plan.Refit, defaultRefit), cmp.Or(plan.Tail, "lower")
	if plan.Levels, err = job.RiskLevels(plan.Levels); err != nil {
		return nil, err
	}
	for i, j := range jobs {
		o, err := optionsOf(j, data[i], *plan)
		if err != nil {
			return nil, err
		}
		card.Models = append(card.Models, Model{Name: o.Family.Name, Method: j.Method().Name, options: o, plugins: j.Plugins})
	}
	card.Options, card.Warnings = card.Models[0].options, card.Data.Doubts()
	if o := card.Data.Original; o.Kinds != nil || o.Means != nil {
		card.Warnings.Add("prepared_data", "an earlier fit prepared these returns, and took their mean, their policy for zeros and any presample "+
			"from the whole series, so each forecast has seen a little of the future: backtest the original file")
	}
	card.Warnings = append(card.Warnings, job.LowLevel(plan.Levels)...)
	card.record, err = recordOf(*c)
	return card, err
}

// recordOf returns the config that repeats the backtest from the same data file.
func recordOf(c config.Config) ([]byte, error) {
	c.Unset("output.dir")
	// No input lies in a folder that is yet to be made, so every path is written in full.
	text, err := c.EncodeBacktest(result.Place(&c, result.Backtest, "", false).Stem)
	return append([]byte("# svfit backtest on this file gives the same forecasts, while the data file is the same.\n"), text...), config.BadInput(err)
}

// optionsOf describes the job to the engine. Its model options are those of before it
// saw the data, since any taken from the whole series would show each window the future.
func optionsOf(j job.Job, data *job.Data, plan config.Backtest) (Options, error) {
	s := j.Config
	family, err := s.Family(j.Library.Registry)
	if err != nil {
		return Options{}, err
	}
	if err := j.Take(data); err != nil {
		return Options{}, err
	}
	o := Options{
		Data: data.Set, Family: family, ModelOptions: s.Model.Options, Priors: s.Model.Priors, Fixed: s.Model.Fixed,
		Estimator: j.Estimator, Sampler: j.Sampler, MethodOptions: s.Estimator.Options, Seed: s.Seed,
		Last: plan.Last, Refit: plan.Refit, Window: plan.Window, Levels: plan.Levels, UpperTail: plan.Tail == "upper", Weights: plan.Weights,
	}
	if j.Estimator == nil {
		given := func(key string, value int) int {
			if s.Given("sampler." + key) {
				return value
			}
			return 0
		}
		o.MethodOptions = s.Sampler.Options
		o.Schedule = Schedule{Chains: given("chains", s.Sampler.Chains), Draws: given("draws", s.Sampler.Draws), Thin: given("thin", s.Sampler.Thin)}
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
		return o, s.Errorf(cmp.Or(keys[fault.Name], "backtest."+fault.Name), "%w%s", fault.Err, hint)
	}
	return o, s.Blame(err)
}

// jobsOf returns a job for each of backtest.models, or else for the one model.
func jobsOf(c *config.Config, l job.Library) ([]job.Job, error) {
	if err := c.ChooseModels(); err != nil {
		return nil, err
	}
	for _, entry := range slices.Sorted(maps.Keys(c.Backtest.Priors)) {
		model, _, found := strings.Cut(entry, ":")
		if _, err := l.Registry.Model(model); !found || err != nil {
			return nil, c.Errorf(config.BacktestPriorKey(entry), `must name a model and one of its parameters, as "sv-t:nu" does`)
		}
	}
	shares, err := sharesOf(c, l)
	if err != nil {
		return nil, err
	}
	var jobs []job.Job
	for _, share := range shares {
		share.Config.TakeOwnPriors()
		j, err := job.New(&share.Config, l)
		if err != nil {
			return nil, err
		}
		jobs = append(jobs, j)
	}
	return jobs, c.RefuseUnshared(shares)
}

// sharesOf deals [model] out to backtest.models. Without that list the one model has it all.
func sharesOf(c *config.Config, l job.Library) (shares []config.Share, err error) {
	if c.Backtest.Models == nil {
		return []config.Share{{Config: *c}}, nil
	}
	families, err := l.Families(c.Backtest.Models)
	if err != nil {
		return nil, c.Errorf("backtest.models", "%w", err)
	}
	for _, family := range families {
		share := c.Share(family, framework.Data{})
		// An estimator has no use for priors that are there for other models or methods.
		bare := share.Config
		bare.Unset("model.priors")
		if j, err := job.New(&bare, l); err == nil && j.Estimator != nil {
			share.Config = bare
		}
		shares = append(shares, share)
	}
	return shares, nil
}
