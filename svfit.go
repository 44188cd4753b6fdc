// Package svfit does what the svfit command does. [Load] a config or a data file, [Config.Set]
// any keys, and call the function that is named after the command:
//
//   - From data: [Fit], [Filter], [Backtest], [Compare] and [Batch].
//   - From a fit: [Forecast], [Price] and [News]. They and Filter take what Fit returns, or a
//     folder that [OpenFit] has read, whose page [SavedFit.WriteReport] makes again.
//   - From a model alone: [Simulate] and [Study].
//   - To see how a file is read, [ReadData], and to write a config for it, [Template].
//
// Command X is X(ctx, config, XOptions{}), and returns an *XResult. But for a simulation, that
// prints as the command's tables and marshals as its JSON. Structs may gain fields, so name
// those that you set.
//
// # Options
//
// The config holds whatever a config file can, and the options hold the rest. A field means
// the same wherever it appears:
//
//   - Registry has the models and methods, and is never changed. It defaults to that of
//     [NewRegistry], to which a program may add its own.
//   - Plugins adds to those. It comes from [OpenPlugins], and must hold every plugin that a
//     config names: nothing else runs one.
//   - From is the fit to start from, a [Fitted].
//   - Levels are those of the VaR and ES, each between 0 and 1. They default to 0.95 and 0.99,
//     and are put in order. UpperTail asks for the risk of a short position. A backtest has
//     these among its keys instead.
//   - Started is called once the settings and data are found to be in order, before the long
//     work, and Progress is told the [Progress] of that.
//   - Output is where a folder goes, as [WriteOptions] describes. Without it nothing is written.
//     A study and a batch resume from their folder, so they always have one: see [RunOptions].
//
// # Errors
//
// A fault in the config, the data or the place for the output is an [ErrInput]. If ctx ends
// first, the error is the context's. A doubt that does not stop the work, such as a run that
// has not converged, is a [Warning] in the result.
//
// To fit numbers that are already in memory, or to write a model or a method, see package
// [github.com/svfit/svfit/framework]. Package [github.com/svfit/svfit/forecast] looks ahead
// from those.
package svfit

import (
	"time"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/io/config"
	"github.com/svfit/svfit/internal/io/result"
)

// Version returns the version of this module in the running program, or
// "(devel)" if the build recorded none.
func Version() string { return result.Version() }

// ErrInput marks, for errors.Is, every fault in a config, in the data or in where
// the output is to go. Such an error comes before any method runs, and says what to
// change. Any other error is a failure while running, or the context's.
var ErrInput = config.ErrInput

// A Warning is a doubt about the data or a result that does not stop the work. Its Code, such
// as "low_ess", will not change. The wording of its Message may.
type Warning = framework.Warning

// Progress says how far a run is. The Progress function in a set of options is called with
// it from time to time, perhaps on another goroutine. Calls never overlap, and the work
// waits for them.
type Progress struct {
	// Done of the Total are finished. The options say what they count.
	Done, Total int
	// Warmup is set while a sampler of Fit is warming up.
	Warmup bool
	// Model is the one that Compare has just finished, or that Backtest has in hand.
	Model string

	// Dir is the folder of a Study or a Batch, and Kept counts those of Done that it held
	// before this run.
	Dir  string
	Kept int
	// Left is their time to go at this run's pace, or 0 while that is unknown.
	Left time.Duration
}

// tell passes progress on to a function that may be nil.
func (p Progress) tell(to func(Progress)) {
	if to != nil {
		to(p)
	}
}

// byModel is the progress of a command that takes several models.
func byModel(to func(Progress)) func(done, total int, model string) {
	return func(done, total int, model string) { Progress{Done: done, Total: total, Model: model}.tell(to) }
}
