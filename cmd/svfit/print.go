package main

import (
	"bufio"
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
		return statusError{statusUsage, err}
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
	if err := (result.Single{Path: f.out, Force: f.force}).Check(); err != nil {
		return statusError{statusUsage, err}
	}
	return nil
}
