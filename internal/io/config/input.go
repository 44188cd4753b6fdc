package svfit

import (
	"errors"
	"fmt"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/plugins"
)

// ErrInput marks, for errors.Is, every fault in a config, in the data or in where
// the output is to go. Such an error comes before any method runs, and says what to
// change. Any other error is a failure while running, or the context's.
var ErrInput = errors.New("bad input")

type inputError struct{ error }

func (e inputError) Is(target error) bool { return target == ErrInput }
func (e inputError) Unwrap() error        { return e.error }

// badInput marks err as an ErrInput with the same message, unless it is nil or
// the failure of a running plugin.
func badInput(err error) error {
	if err == nil || errors.Is(err, plugins.ErrFailed) {
		return err
	}
	return inputError{err}
}

// A Warning is a doubt about the data or a result that does not stop the work. Its Code, such
// as "low_ess", will not change. The wording of its Message may.
type Warning = framework.Warning

func warningf(code, format string, args ...any) Warning {
	return Warning{Code: code, Message: fmt.Sprintf(format, args...)}
}
