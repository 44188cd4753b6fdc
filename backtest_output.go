package svfit

import (
	"context"
	"io"

	"github.com/svfit/svfit/internal/io/result"
)

// String returns the tables and the verdict that svfit backtest prints, without the
// warnings. It is for people: the layout may change.
func (b *BacktestResult) String() string { return b.card.String() }

// MarshalJSON returns the content of the folder's summary.json, in which what is undefined
// is null. Later releases may add members, but change or drop none.
func (b *BacktestResult) MarshalJSON() ([]byte, error) {
	return b.card.JSON(result.Names(b.files())).With("warnings", append([]Warning{}, b.Warnings...)).MarshalJSON()
}

// WriteCSV writes the folder's daily.csv: each day's return, VaR, ES and hits.
func (b *BacktestResult) WriteCSV(w io.Writer) error {
	return result.Stream(context.Background(), w, b.card.WriteDaily)
}

// Write saves the backtest as a folder, whole or not at all, and returns the folder's name.
func (b *BacktestResult) Write(ctx context.Context, o WriteOptions) (string, error) {
	return b.config.folder(result.Backtest, o).Save(ctx, "backtest", b, b.files())
}

// files returns all of the folder but its summary, which lists them.
func (b *BacktestResult) files() []result.File {
	files := []result.File{
		result.Bytes(result.ConfigFile, b.card.Config),
		{Name: "daily.csv", Write: b.card.WriteDaily},
		{Name: "refits.csv", Write: b.card.WriteRefits},
	}
	if b.config.settings.Output.Report {
		files = append(files, result.Page(b.card.Page))
	}
	return files
}

// recordConfig writes the config that repeats the backtest from the same data file.
func (b *BacktestResult) recordConfig() error {
	s := b.config.settings
	s.Unset("output.dir")
	// No input lies in a folder that is yet to be made, so every path is written in full.
	text, err := s.EncodeBacktest(b.config.folder(result.Backtest, WriteOptions{}).Stem)
	b.card.Config = append([]byte("# svfit backtest on this file gives the same forecasts, while the data file is the same.\n"), text...)
	return badInput(err)
}
