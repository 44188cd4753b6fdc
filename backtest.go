package svfit

import (
	"context"
	"time"

	"github.com/svfit/svfit/diagnostics"
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/app/backtest"
	"github.com/svfit/svfit/internal/app/scorecard"
	"github.com/svfit/svfit/internal/io/result"
)

// BacktestOptions adjusts Backtest, whose settings are the config's backtest keys. The
// zero value is ready.
type BacktestOptions struct {
	// Registry and Plugins give the models and methods: see the package comment.
	Registry *framework.Registry
	Plugins  *Plugins
	// Started, if set, is called once the settings and data are found to be in order,
	// before the first refit.
	Started func(*Data)
	// Progress, if set, counts the days that are forecast, over all the models.
	Progress func(Progress)
	// Output, if set, is checked before any work, and gets the result: see WriteOptions.
	Output *WriteOptions
}

// A BacktestResult is a finished backtest. Its fields are for reading.
type BacktestResult struct {
	Data *Data
	// Models is in the order asked for. All are judged on the same days.
	Models []BacktestModel
	// Converged reports whether every refit succeeded and converged.
	Converged bool
	// Warnings starts with those of Data.
	Warnings []Warning
	// Elapsed is the time that Backtest took.
	Elapsed time.Duration
	// Dir is the folder that the options' Output asked for, or is empty without one.
	Dir string

	config Config
	card   scorecard.Card
}

// A BacktestModel judges one model's forecasts.
type BacktestModel struct {
	Model, Method string
	// Levels has the tests and scores at each level, from the lowest.
	Levels []diagnostics.RiskCheck
	// Of the Refits, the Failed had another stand in, and the NotConverged were used as they were.
	Refits, Failed, NotConverged int
}

// Backtest reads the data, forecasts the VaR and ES of each of its last days from the days
// before alone, and tests the forecasts.
//
// A refit that fails is listed, and is not an error.
func Backtest(ctx context.Context, c *Config, o BacktestOptions) (*BacktestResult, error) {
	if err := c.checkOutput(result.Backtest, o.Output); err != nil {
		return nil, err
	}
	start := time.Now()
	b := &BacktestResult{config: *c, Converged: true}
	jobs, runs, err := b.prepare(ctx, o)
	if err != nil {
		return nil, err
	}
	if o.Started != nil {
		o.Started(b.Data)
	}
	for i, run := range runs {
		if o.Progress != nil {
			run.Progress = func(done, total int) {
				o.Progress(Progress{Done: i*total + done, Total: len(runs) * total, Model: run.Family.Name})
			}
		}
		forecasts, err := backtest.Run(ctx, run)
		if err != nil {
			return nil, namePlugins(err, o.Plugins.record(o.Plugins.OfModel(run.Family.Name), o.Plugins.giving(jobs[i].method())))
		}
		b.card.Models = append(b.card.Models, scorecard.Model{Name: run.Family.Name, Method: jobs[i].method().name, Result: forecasts})
	}
	if err := b.card.Judge(); err != nil {
		return nil, err
	}
	for _, m := range b.card.Models {
		failed, unconverged := m.Troubles()
		b.Models = append(b.Models, BacktestModel{m.Name, m.Method, m.Checks, len(m.Refits), failed, unconverged})
		b.Converged = b.Converged && failed+unconverged == 0
	}
	b.Warnings = append(b.Warnings, b.card.Warnings...)
	b.Elapsed = time.Since(start)
	b.card.Seconds = b.Elapsed.Seconds()
	b.Dir, err = o.Output.deliver(ctx, b.Write)
	return b, err
}
