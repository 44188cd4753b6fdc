// Package guard deals with a third party's code: it turns the two ways in which that can
// fail into errors, and tells when it has taken the place of ours.
package guard

import (
	"cmp"
	"fmt"
	"runtime"
	"strings"

	"golang.org/x/sync/errgroup"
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

// Do runs a job under Recover.
func Do(culprit string, job func() error) (err error) {
	defer Recover(&err, culprit)
	return job()
}

// Each does jobs 0 to n−1 under Recover, as many at once as there are cores, and returns the
// error of the lowest that fails, whichever ended first. Unless failed is nil, it is told of
// each failure at once, so that it can stop the others.
func Each(n int, culprit string, job func(i int) error, failed func(error)) error {
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	faults := make([]error, n)
	for i := range n {
		group.Go(func() error {
			if faults[i] = Do(culprit, func() error { return job(i) }); faults[i] != nil && failed != nil {
				failed(faults[i])
			}
			return nil
		})
	}
	return cmp.Or(group.Wait(), cmp.Or(faults...))
}

// Err returns the failure of an evaluator that is a framework.Fallible, and nil for any
// other. It does not name that interface, since package framework calls it too.
func Err(evaluator any) error {
	if f, ok := evaluator.(interface{ Err() error }); ok {
		return f.Err()
	}
	return nil
}
