// Package guard deals with a third party's code: it turns the two ways in which that can
// fail into errors, and tells when it has taken the place of ours.
package guard

import (
	"fmt"
	"runtime"
	"strings"
)

// Recover must be deferred. It turns a panic in a third party's code into an error
// that names the culprit and the line.
func Recover(err *error, culprit string) {
	value := recover()
	if value == nil {
		return
	}
	var callers [16]uintptr
	frames := runtime.CallersFrames(callers[:runtime.Callers(2, callers[:])])
	frame, more := frames.Next()
	for more && strings.HasPrefix(frame.Function, "runtime.") {
		frame, more = frames.Next()
	}
	*err = fmt.Errorf("%s panicked in %s (%s:%d): %v", culprit, frame.Function, frame.File, frame.Line, value)
}

// Err returns the failure of an evaluator that is a framework.Fallible, and nil for any
// other. It does not name that interface, since package framework calls it too.
func Err(evaluator any) error {
	if f, ok := evaluator.(interface{ Err() error }); ok {
		return f.Err()
	}
	return nil
}
