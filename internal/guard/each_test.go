package guard_test

import (
	"errors"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/svfit/svfit/internal/guard"
)

func TestEachDoesEveryJobAndTellsOfTheLowestFailure(t *testing.T) {
	var done, told atomic.Int32
	err := guard.Each(8, "model m", func(i int) error {
		done.Add(1)
		switch i {
		case 3:
			panic("first")
		case 4:
			return errors.New("second")
		}
		return nil
	}, func(error) { told.Add(1) })
	if err == nil || !strings.HasPrefix(err.Error(), "model m panicked in") || !strings.Contains(err.Error(), "each_test.go") {
		t.Errorf("the error is %v", err)
	}
	if done.Load() != 8 || told.Load() != 2 {
		t.Errorf("%d jobs were done and %d failures told, want 8 and 2", done.Load(), told.Load())
	}
}
