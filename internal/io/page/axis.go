package page

import (
	"math"
	"strings"

	"gonum.org/v1/plot"
)

// largest bounds an axis, so that the difference of its ends is finite.
const largest = 1e300

// widened returns a range of positive width around s.
func (s span) widened() span {
	if s.empty() {
		return span{0, 1}
	}
	s = span{max(-largest, min(s.min, largest)), max(-largest, min(s.max, largest))}
	size := max(math.Abs(s.min), math.Abs(s.max))
	switch {
	case size < 1/largest:
		return span{-1, 1}
	case s.max-s.min <= 1e-10*size:
		return span{s.min - size/10, s.max + size/10}
	}
	return s
}

// cover returns the range that the axis shows for data in s, with a margin, as a share
// of the range, at each end that is not 0.
func (a Axis) cover(s span, margin float64) span {
	switch {
	case len(a.Categories) > 0:
		return span{-0.5, float64(len(a.Categories)) - 0.5}
	case a.Min < a.Max:
		return span{a.Min, a.Max}.widened()
	case a.Zero:
		s.add(0)
	}
	s = s.widened()
	room := margin * (s.max - s.min)
	if s.min != 0 {
		s.min -= room
	}
	if s.max != 0 {
		s.max += room
	}
	return s
}

// ticks returns labelled ticks for an axis of the given length in pixels, as many as
// fit without crowding.
func (a Axis) ticks(s span, length float64, horizontal bool) []plot.Tick {
	fits := func(ticks []plot.Tick) bool {
		for i := 1; i < len(ticks); i++ {
			need := 2.1 * textSize
			if horizontal {
				need = max((textWidth(ticks[i-1].Label)+textWidth(ticks[i].Label))/2+textSize, length/14)
			}
			if (ticks[i].Value-ticks[i-1].Value)/(s.max-s.min)*length < need {
				return false
			}
		}
		return true
	}
	if a.Hidden {
		return nil
	}
	if len(a.Categories) > 0 {
		return categoryTicks(a.Categories, length)
	}
	if ticks, ok := dateTicks(a.Dates, s, fits); ok {
		return ticks
	}
	// Steps are 1, 2 or 5 times a power of ten.
	var finer []plot.Tick
	for power := int(math.Floor(math.Log10((s.max - s.min) / 12))); ; power++ {
		for _, digit := range []float64{1, 2, 5} {
			step := digit * math.Pow10(power)
			if (a.Integer && power < 0) || (s.max-s.min)/step > 12 {
				continue
			}
			ticks := a.multiples(s, step, power)
			if !fits(ticks) {
				finer = ticks
				continue
			}
			// One tick gives no scale.
			if len(ticks) < 2 && len(finer) > 2 {
				if ends := []plot.Tick{finer[0], finer[len(finer)-1]}; fits(ends) {
					return ends
				}
			}
			return ticks
		}
	}
}

// multiples returns a tick at each multiple of step, whose one digit is at 10^power.
func (a Axis) multiples(s span, step float64, power int) []plot.Tick {
	var ticks []plot.Tick
	for k := math.Ceil(s.min/step - 1e-9); k <= s.max/step+1e-9; k++ {
		v := k * step
		label := Fixed(v, -power)
		if size := max(math.Abs(s.min), math.Abs(s.max)); size < 1e-5 || size > 1e12 {
			label = Significant(v, int(math.Floor(math.Log10(max(math.Abs(v), step))+1e-9))-power+1)
		}
		ticks = append(ticks, plot.Tick{Value: max(s.min, min(v, s.max)), Label: label + a.Suffix})
	}
	return ticks
}

// categoryTicks names the categories, each within the room that there is beside the axis.
func categoryTicks(names []string, room float64) (ticks []plot.Tick) {
	for i, name := range names {
		ticks = append(ticks, plot.Tick{Value: float64(i), Label: shorten(name, room)})
	}
	return ticks
}

// shorten makes text one line no wider than room, by cutting out its middle: names
// that share a beginning often differ at the end.
func shorten(text string, room float64) string {
	text = strings.Join(strings.Fields(text), " ")
	runes := []rune(text)
	for keep := min(len(runes)-1, int(room)/2); keep > 0 && textWidth(text) > room; keep-- {
		text = string(runes[:(keep+1)/2]) + "…" + string(runes[len(runes)-keep/2:])
	}
	return text
}
