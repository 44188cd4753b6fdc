package svfit

import (
	"cmp"
	"context"
	"errors"
	"path/filepath"
	"slices"
	"strings"

	"github.com/svfit/svfit/internal/io/result"
)

// WriteOptions says where a result's folder goes. The zero value is ready.
//
// Give it as the Output of Fit, Backtest or Compare, and a folder that could not be written
// is an ErrInput before any work. If the place is taken during the run, the result is saved
// beside it, and the error says where. A result that is finished is returned even with an
// error in writing it, so that its Write can try elsewhere.
type WriteOptions struct {
	// Dir is the folder. It defaults to the config's output.dir, which is the fit's: a
	// backtest adds "-backtest" to it, and a comparison "-compare". Without that it is a
	// fresh name in the working directory that starts with "svfit-".
	Dir string
	// Force allows an earlier result of the same kind in the folder to be replaced,
	// provided that svfit wrote all that is in it.
	Force bool
}

var errStandardOutput = errors.New("the output is a folder and cannot go to standard output: give --out a name, and add --json to print the summary")

// checkOutput finds why the folder could not be written. With nil there is none.
func (c *Config) checkOutput(kind result.Kind, o *WriteOptions) error {
	switch {
	case o == nil:
		return nil
	case o.Dir == "-":
		return badInput(errStandardOutput)
	}
	err := c.folder(kind, *o).Check()
	if err != nil && o.Dir == "" && c.settings.Output.Dir != "" {
		return c.errorf("output.dir", "%w", err)
	}
	return badInput(err)
}

// deliver writes to a place that was in order before the run, unless o is nil. If another run
// or the user has taken the place since, that is an error, but the result is saved beside it.
func (o *WriteOptions) deliver(ctx context.Context, write func(context.Context, WriteOptions) (string, error)) (string, error) {
	if o == nil {
		return "", nil
	}
	dir, err := write(ctx, *o)
	if refusal, ok := errors.AsType[result.Refusal](err); ok {
		return refusal.Beside(err, func(dir string) (string, error) { return write(ctx, WriteOptions{Dir: dir}) })
	}
	return dir, err
}

// folder applies the defaults of WriteOptions.Dir.
func (c *Config) folder(kind result.Kind, o WriteOptions) result.Folder {
	words, dir := result.Words(c.settings.Data.File), c.settings.Output.Dir
	if c.settings.Data.File == standardInput {
		words = []string{"stdin"}
	}
	if kind == result.Fit {
		words = append(words, strings.ToLower(c.settings.Model.Name))
	} else if words = slices.Insert(words, 0, string(kind)); dir != "" {
		dir = filepath.Clean(dir) + "-" + string(kind)
	}
	return result.Folder{Dir: cmp.Or(o.Dir, dir), Stem: strings.Join(slices.Insert(words, 0, "svfit"), "-"), Force: o.Force, Kind: kind}
}
