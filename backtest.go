package svfit

import (
	"context"
	"io"
	"time"

	"github.com/svfit/svfit/diagnostics"
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/app/backtest"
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

	card backtest.Card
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
	card, err := backtest.Plan(ctx, &c.settings, library(o.Registry, o.Plugins))
	if err != nil {
		return nil, err
	}
	data := announce(card.Data, o.Started)
	if err := card.Run(ctx, byModel(o.Progress)); err != nil {
		return nil, err
	}
	b := &BacktestResult{Data: data, Converged: true, Warnings: card.Warnings, Elapsed: card.Elapsed, card: *card}
	for _, m := range card.Models {
		failed, unconverged := m.Troubles()
		b.Models = append(b.Models, BacktestModel{m.Name, m.Method, m.Checks, len(m.Refits), failed, unconverged})
		b.Converged = b.Converged && failed+unconverged == 0
	}
	b.Dir, err = o.Output.deliver(ctx, b.Write)
	return b, err
}

// String returns the tables and the verdict that svfit backtest prints, without the
// warnings. It is for people: the layout may change.
func (b *BacktestResult) String() string { return b.card.String() }

// MarshalJSON returns the content of the folder's summary.json, in which what is undefined
// is null. Later releases may add members, but change or drop none.
func (b *BacktestResult) MarshalJSON() ([]byte, error) { return b.card.MarshalJSON() }

// WriteCSV writes the folder's daily.csv: each day's return, VaR, ES and hits.
func (b *BacktestResult) WriteCSV(w io.Writer) error {
	return result.Stream(context.Background(), w, b.card.WriteDaily)
}

// Write saves the backtest as a folder, whole or not at all, and returns the folder's name.
func (b *BacktestResult) Write(ctx context.Context, o WriteOptions) (string, error) {
	return b.card.Write(ctx, o.Dir, o.Force)
}
