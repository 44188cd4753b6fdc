package plugins

import (
	"context"
	"errors"
	"fmt"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
)

// ErrFailed marks, for errors.Is, an error that is the fault of an open plugin: it
// crashed, hung, reported an error or gave an answer that cannot be used.
var ErrFailed = errors.New("a plugin failed")

type pluginError struct {
	name string
	err  error
	lost bool
}

func (e pluginError) Error() string        { return fmt.Sprintf("plugin %s: %v", e.name, e.err) }
func (e pluginError) Is(target error) bool { return target == ErrFailed }
func (e pluginError) Unwrap() error        { return e.err }

// Lost reports that no later call can succeed, where otherwise only this one failed.
func (e pluginError) Lost() bool { return e.lost }

// explain turns the error of a call into a plain one that names the plugin. The
// end of the caller's context is not the plugin's fault, and is passed on.
func (p *process) explain(err error) error {
	if err == nil || errors.Is(err, ErrFailed) || errors.Is(err, context.Canceled) || errors.Is(err, context.DeadlineExceeded) {
		return err
	}
	s, isStatus := status.FromError(err)
	if isStatus && s.Code() == codes.Unavailable && p.reason() == nil {
		// The connection breaks a moment before the exit is known.
		select {
		case <-p.ended:
		case <-time.After(2 * grace):
		}
	}
	select {
	case <-p.ended:
		p.fail(fmt.Errorf("ended unexpectedly (%v)%s", p.state, p.output.lastWords()))
	default:
	}
	switch reason := p.reason(); {
	case reason != nil:
		err = reason
	case !isStatus:
	case s.Code() == codes.Canceled:
		return context.Canceled
	case s.Code() == codes.DeadlineExceeded:
		return context.DeadlineExceeded
	case s.Code() == codes.Unavailable:
		err = fmt.Errorf("cannot be reached (%s)", printable(s.Message()))
	case s.Code() == codes.Unimplemented:
		err = fmt.Errorf("does not serve all that svfit's protocol asks for (%s)", printable(s.Message()))
	default:
		err = errors.New(printable(s.Message()))
	}
	return pluginError{p.name, err, p.reason() != nil || s.Code() == codes.Unavailable}
}

func (p *process) reason() error { return context.Cause(p.usable) }
