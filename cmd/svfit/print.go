package main

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/spf13/cobra"

	"github.com/svfit/svfit"
	"github.com/svfit/svfit/internal/io/result"
	"github.com/svfit/svfit/internal/text/ordered"
)

// show prints a command's result on standard output, as the flags ask.
func (f *flags) show(command *cobra.Command, value fmt.Stringer) error {
	var err error
	switch {
	case f.json:
		var text []byte
		if text, err = ordered.Indented(value); err == nil {
			_, err = command.OutOrStdout().Write(text)
		}
	case !f.quiet:
		_, err = fmt.Fprint(command.OutOrStdout(), value)
	}
	return err
}

// note prints a line on standard error, unless --quiet is given.
func (f *flags) note(command *cobra.Command, text string) {
	if !f.quiet {
		fmt.Fprintln(command.ErrOrStderr(), text)
	}
}

func warn(command *cobra.Command, warnings []svfit.Warning) {
	for _, w := range warnings {
		fmt.Fprintf(command.ErrOrStderr(), "warning [%s]: %s\n", w.Code, w.Message)
	}
}

// emit sends an output that is one file to --out, or else to standard output.
func (f *flags) emit(command *cobra.Command, write func(*bufio.Writer) error) error {
	if f.out == "" || f.out == "-" {
		return result.Stream(command.Context(), command.OutOrStdout(), write)
	}
	if sameFile(f.out, command.Flags().Arg(0)) {
		return usageError("--out %s is the input itself: choose another file", f.out)
	}
	file := result.Single{Path: f.out, Force: f.force}
	if err := file.Check(); err != nil {
		return badUsage(err)
	}
	if err := file.Write(command.Context(), write); err != nil {
		return err
	}
	f.note(command, "Wrote "+f.out)
	return nil
}

func sameFile(a, b string) bool {
	first, errFirst := os.Stat(a)
	second, errSecond := os.Stat(b)
	return errFirst == nil && errSecond == nil && os.SameFile(first, second)
}

// A tabled result can also be written as a CSV file.
type tabled interface {
	fmt.Stringer
	WriteCSV(io.Writer) error
}

// showTable writes the CSV if --out asks for it, and prints the result unless the CSV took
// its place.
func (f *flags) showTable(command *cobra.Command, value tabled, warnings []svfit.Warning) (err error) {
	if f.out != "" {
		err = f.emit(command, func(w *bufio.Writer) error { return value.WriteCSV(w) })
	}
	if err == nil && f.out != "-" {
		err = f.show(command, value)
	}
	warn(command, warnings)
	return err
}

// checkTable finds the faults in an --out that names a CSV file, beside a printed result.
func (f *flags) checkTable() error {
	switch {
	case f.out == "-" && f.json:
		return usageError("--out - and --json both want standard output: give --out the name of a file")
	case f.out == "" || f.out == "-":
		return nil
	}
	return badUsage(result.Single{Path: f.out, Force: f.force}.Check())
}

// output has the folder written before the result is printed, so it is not lost to a closed pipe.
func (f *flags) output() *svfit.WriteOptions { return &svfit.WriteOptions{Dir: f.out, Force: f.force} }

// started returns what prints the data's reading and warnings, before the work.
func (f *flags) started(command *cobra.Command) func(*svfit.Data) {
	return func(data *svfit.Data) {
		f.note(command, data.Reading())
		warn(command, data.Warnings())
		f.warned = len(data.Warnings())
	}
}

// showFolder prints a result that is also in the folder dir, with the warnings that are new.
func (f *flags) showFolder(command *cobra.Command, result fmt.Stringer, warnings []svfit.Warning, dir string) error {
	if err := f.show(command, result); err != nil {
		return err
	}
	warn(command, warnings[f.warned:])
	f.note(command, "Wrote "+dir)
	return nil
}

// demand returns the error of --strict, if that is set and the result is not sound.
func (f *flags) demand(sound bool, fault string) error {
	if sound || !f.strict {
		return nil
	}
	return statusError{statusNotConverged, errors.New(fault + ", and --strict is set")}
}
