//go:build !linux && !darwin

package result

import "errors"

// swap would exchange the two in one step, which this system cannot.
func swap(_, _ string) error { return errors.ErrUnsupported }
