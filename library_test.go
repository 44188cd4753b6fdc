package svfit_test

import (
	"io"
	"testing"
	"time"

	"github.com/svfit/svfit"
	"github.com/svfit/svfit/internal/testkit/testenv"
)

func TestElapsedIsOfTheWholeCall(t *testing.T) {
	const pause = 200 * time.Millisecond
	config := load(t, "examples/sp500.csv", "model.name=garch", "data.from=2019-01-01")
	fit, err := svfit.Fit(t.Context(), config, svfit.FitOptions{Started: func(*svfit.Data) { time.Sleep(pause) }})
	testenv.Check(t, err)
	if fit.Elapsed < pause {
		t.Errorf("got %v, of which Started alone took %v", fit.Elapsed, pause)
	}
}

func TestEmptyResultsCanBeWritten(t *testing.T) {
	var batch svfit.BatchResult
	if text, err := batch.MarshalJSON(); err != nil || batch.String() == "" {
		t.Errorf("an empty batch gave %s and %v", text, err)
	}
	testenv.Check(t, new(svfit.BacktestResult).WriteCSV(io.Discard))
}

func TestAForecastChecksItsLevelsBeforeItsFit(t *testing.T) {
	_, err := svfit.Forecast(t.Context(), svfit.NewConfig(), svfit.ForecastOptions{Levels: []float64{2}})
	refused(t, err, "a level must be")
}
