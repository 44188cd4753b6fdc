package config

import (
	"errors"

	"github.com/svfit/svfit/plugins"
)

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
