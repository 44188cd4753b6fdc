package testenv

import "testing"

// Allocations returns the fewest allocations in any of three calls of f, each after a
// call that is not counted. The count is the whole process's, and the runtime adds one
// now and then; an average would hide that only by hiding a rare one of f's as well.
func Allocations(f func()) int {
	fewest := testing.AllocsPerRun(1, f)
	for try := 1; try < 3 && fewest > 0; try++ {
		fewest = min(fewest, testing.AllocsPerRun(1, f))
	}
	return int(fewest)
}
