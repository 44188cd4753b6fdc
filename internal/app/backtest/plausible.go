package backtest

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/svfit/svfit/internal/infer/predictive"
)

// A forecast is implausible if it expects half of all returns to be narrowest times smaller
// than the typical one, or one in a hundred to be widest times the largest so far. Stale
// prices lead to the first, and an explosive estimate to either. The typical return is the
// lesser of the medians over a year and a month, as a true calm, such as a peg's, can come fast.
const narrowest, widest, year, month = 10, 5, 250, 20

// An experience holds the sizes of the returns that a tracker has seen, other than zeros.
type experience struct {
	// latest has a year of them.
	latest  []float64
	largest float64
}

// note adds the return of a row to the tracker's experience.
func (t *tracker) note(row int) {
	if y := t.held(func(j int) float64 { return t.engine.Data.Undemeaned(j)[row] }); y != 0 && !math.IsNaN(y) {
		size, x := math.Abs(y-t.held(func(j int) float64 { return t.means[j] })), &t.experience
		x.latest, x.largest = append(x.latest[max(len(x.latest)+1-year, 0):], size), max(x.largest, size)
	}
}

func (x experience) median(days int) float64 {
	sizes := slices.Sorted(slices.Values(x.latest[max(len(x.latest)-days, 0):]))
	return sizes[len(sizes)/2]
}

// check reports why the law of the next return is not to be used.
func (x experience) check(next law) error {
	if len(x.latest) == 0 {
		return errors.New("the portfolio has no return other than 0 in this window")
	}
	typical := min(x.median(year), x.median(month))
	centre, _ := next.Moments()
	beyond := func(size float64) float64 {
		return math.Exp(next.LogTail(centre-size, predictive.Lower)) + math.Exp(next.LogTail(centre+size, predictive.Upper))
	}
	if p := beyond(typical / narrowest); !(p >= 0.5) {
		return fmt.Errorf("the forecast is implausibly narrow: it gives a move of under %.3g a chance of %.0f%%, where the typical one is %.3g", typical/narrowest, 100*(1-p), typical)
	}
	if p := beyond(widest * x.largest); !(p <= 0.01) {
		return fmt.Errorf("the forecast is implausibly wide: it gives a move of over %.3g a chance of %.1f%%, where the largest so far is %.3g", widest*x.largest, 100*p, x.largest)
	}
	return nil
}
