package ordered

import (
	"math"
	"testing"
)

func TestObject(t *testing.T) {
	inner := Object{}.With("nan", math.NaN()).With("inf", math.Inf(-1))
	got, err := Indented(Object{}.With("z", 0.5).With(`"<a>"`, inner).With("none", Object{}))
	const want = `{
  "z": 0.5,
  "\"<a>\"": {
    "nan": null,
    "inf": null
  },
  "none": {}
}
`
	if err != nil || string(got) != want {
		t.Errorf("got %v and\n%s", err, got)
	}
}
