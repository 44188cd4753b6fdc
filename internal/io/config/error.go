package config

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/io/series"
	"github.com/svfit/svfit/plugins"
)

// An Error is a fault in the user's settings. Every error that this package
// returns holds one, which errors.As finds.
type Error struct {
	// File and Line say where the key was given, or else Flag does. A key left
	// at its default has only the File, if there is one.
	File string
	Line int
	Flag string
	// Key is the dotted name, or "" for a fault of the file as a whole.
	Key string
	Err error
}

// Error returns "file:line: key: message", "--set key: message" or
// "--flag: message".
func (e *Error) Error() string {
	parts := []string{e.File, e.Key, e.Err.Error()}
	switch {
	case e.Flag == setFlag:
		parts[1] = strings.TrimSpace(e.Flag + " " + e.Key)
	case e.Flag != "":
		parts[1] = e.Flag
	case e.Line > 0:
		parts[0] = fmt.Sprintf("%s:%d", e.File, e.Line)
	}
	return strings.Join(slices.DeleteFunc(parts, func(part string) bool { return part == "" }), ": ")
}

// Unwrap returns Err.
func (e *Error) Unwrap() error { return e.Err }

// ErrInput is svfit.ErrInput. Every *Error is one.
var ErrInput = errors.New("bad input")

type inputError struct{ error }

func (e inputError) Is(target error) bool { return target == ErrInput }
func (e inputError) Unwrap() error        { return e.error }

// BadInput marks err as an ErrInput with the same message, unless it is nil or
// the failure of a running plugin.
func BadInput(err error) error {
	if err == nil || errors.Is(err, plugins.ErrFailed) {
		return err
	}
	return inputError{err}
}

// Is marks the error as BadInput would.
func (e *Error) Is(target error) bool {
	return target == ErrInput && !errors.Is(e.Err, plugins.ErrFailed)
}

func (c *Config) errorAt(at origin, err error) error {
	e := &Error{Line: at.line, Flag: at.flag, Key: cmp.Or(at.shown, at.key), Err: err}
	if at.line > 0 {
		e.File = c.file
	}
	return e
}

// Errorf returns an *Error that blames a key, such as "model.priors.phi", where
// it was given. A section or table is blamed where its first key was given.
func (c *Config) Errorf(key, format string, args ...any) error {
	err := fmt.Errorf(format, args...)
	if at, ok := c.origin(key); ok {
		at.key = key
		return c.errorAt(at, err)
	}
	return &Error{File: c.file, Key: key, Err: err}
}

// settingTables has the table that holds each group of framework.SettingError.
var settingTables = map[string]string{
	"priors": "model.priors", "fixed": "model.fixed", "options": "sampler", "schedule": "sampler", "model": "model",
}

// Blame turns a *framework.SettingError, or a *series.Error about a key that was
// given, into an *Error at the key's origin. Any other error is only marked as BadInput.
func (c *Config) Blame(err error) error {
	if e, ok := errors.AsType[*framework.SettingError](err); ok && settingTables[e.Group] != "" {
		table := settingTables[e.Group]
		if e.Group == "options" && c.Estimator.Name != "" {
			table = "estimator"
		} else if e.Group == "schedule" && e.Name == "state_draws" {
			table = "output"
		}
		return c.Errorf(table+"."+quoteKey(e.Name), "%w", e.Err)
	}
	if e, ok := errors.AsType[*series.Error](err); ok && c.Given(e.Key) {
		return c.Errorf(e.Key, "%w", err)
	}
	return BadInput(err)
}

// Refuse returns an error for the first key that was given among these keys and
// sections, which the command would not use, and nil if there is none.
func (c *Config) Refuse(command string, keys ...string) error {
	return c.refuseFirst(func(at origin) bool { return within(at.key, keys...) }, "is not used by %s; remove it", command)
}

// RefuseFlags is Refuse for the command line alone. It lets a command read a file that
// also serves another.
func (c *Config) RefuseFlags(command string, keys ...string) error {
	return c.refuseFirst(func(at origin) bool { return at.line == 0 && within(at.key, keys...) }, "is not used by %s; remove it", command)
}

// RefuseOthers is RefuseFlags for every key but these and those of plugins. It serves a
// command that takes all else from a result.
func (c *Config) RefuseOthers(command string, keys ...string) error {
	allowed := append([]string{"plugin", "plugin_timeout"}, keys...)
	other := func(at origin) bool { return at.line == 0 && !within(at.key, allowed...) }
	return c.refuseFirst(other, "is not used by %s, which takes all but %s from the fit: remove it, or fit again with it", command, strings.Join(keys, " and "))
}

// refuseFirst blames the first key that was given and is unwanted, if there is one.
func (c *Config) refuseFirst(unwanted func(origin) bool, format string, args ...any) error {
	if i := slices.IndexFunc(c.origins, unwanted); i >= 0 {
		return c.errorAt(c.origins[i], fmt.Errorf(format, args...))
	}
	return nil
}
