package series

import (
	"fmt"
	"math"
	"testing"
)

func TestALongRowCounterIsNoDate(t *testing.T) {
	const n = 30_000
	for name, number := range map[string]func(int) int{
		"from 1": func(i int) int { return i + 1 },
		"from 0": func(i int) int { return i },
	} {
		content := []byte("t,return\n")
		for i := range n {
			content = fmt.Appendf(content, "%d,%.4f\n", number(i), math.Sin(float64(i*i+1)))
		}
		set, err := Read("counted.csv", content, Options{})
		if err != nil {
			t.Errorf("%s: %v", name, err)
		} else if set.Dates != nil || set.Len() != n {
			t.Errorf("%s: %d returns with %d dates, want %d with none", name, set.Len(), len(set.Dates), n)
		}
	}
}
