package page

import (
	"math"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/svfit/svfit/internal/num/numeric"
)

// The opacities of filled areas.
const (
	shadeOpacity     = 0.14
	bandOpacity      = 0.25
	histogramOpacity = 0.5
)

// A span is a range of values, empty while min > max.
type span struct{ min, max float64 }

// spanOf returns the range of the finite values.
func spanOf(lists ...[]float64) span {
	s := span{math.Inf(1), math.Inf(-1)}
	for _, list := range lists {
		for _, v := range list {
			s.add(v)
		}
	}
	return s
}

func (s *span) add(v float64) {
	if numeric.Finite(v) {
		s.min, s.max = min(s.min, v), max(s.max, v)
	}
}

func (s span) empty() bool { return s.min > s.max }

// places returns x cut to at most n values, or 0 to n−1 if x is nil.
func places(x []float64, n int) []float64 {
	if x != nil {
		return x[:min(n, len(x))]
	}
	x = make([]float64, n)
	for i := range x {
		x[i] = float64(i)
	}
	return x
}

func (l Line) extent() (x, y span) { return spanOf(places(l.X, len(l.Y))), spanOf(l.Y) }

func (l Line) style() draw.LineStyle {
	style := l.Color.stroke(1.6)
	if l.Thin {
		style.Width = 0.7
	}
	style.Dashes = l.Dash.pattern()
	return style
}

func (l Line) paint(f frame) {
	for _, run := range f.runs(places(l.X, len(l.Y)), l.Y) {
		if len(run) == 1 {
			f.mark(run[0], Circle, l.Color, 1.5*l.style().Width)
			continue
		}
		f.StrokeLines(l.style(), f.ClipLinesXY(extremes(run))...)
	}
}

func (l Line) key() key {
	return key{l.Label, func(f frame) {
		style := l.style()
		style.Width = max(style.Width, 1.2)
		f.StrokeLine2(style, f.Min.X, f.Center().Y, f.Max.X, f.Center().Y)
	}}
}

func (b Band) extent() (x, y span) {
	return spanOf(places(b.X, min(len(b.Low), len(b.High)))), spanOf(b.Low, b.High)
}

func (b Band) paint(f frame) {
	x := slices.Clone(places(b.X, min(len(b.Low), len(b.High))))
	for i := range x {
		if !numeric.Finite(b.Low[i]) || !numeric.Finite(b.High[i]) {
			x[i] = math.NaN()
		}
	}
	highs := f.runs(x, b.High)
	for i, low := range f.runs(x, b.Low) {
		if len(low) == 1 {
			f.box(b.Color.tint(bandOpacity), low[0].Sub(vg.Point{X: 3}), highs[i][0].Add(vg.Point{X: 3}))
			continue
		}
		back := envelope(low, -1)
		slices.Reverse(back)
		f.FillPolygon(b.Color.tint(bandOpacity), f.ClipPolygonXY(append(envelope(highs[i], 1), back...)))
	}
}

func (b Band) key() key { return patch(b.Label, b.Color, bandOpacity) }

func (p Points) extent() (x, y span) { return spanOf(places(p.X, len(p.Y))), spanOf(p.Y) }

func (p Points) paint(f frame) {
	radius := vg.Length(3.2)
	if p.Small {
		radius = 1.6
	}
	// A mark that another would all but hide is left out.
	drawn := map[[2]int]bool{}
	for _, run := range f.runs(places(p.X, len(p.Y)), p.Y) {
		for _, at := range run {
			if cell := [2]int{int(at.X / 2), int(at.Y / 2)}; !drawn[cell] {
				drawn[cell] = true
				f.mark(at, p.Shape, p.Color, radius)
			}
		}
	}
}

func (p Points) key() key {
	return key{p.Label, func(f frame) { f.mark(f.Center(), p.Shape, p.Color, 3.2) }}
}

// spacing is the least distance between neighbouring bars.
func (b Bars) spacing() float64 {
	x, least := places(b.X, len(b.Y)), math.Inf(1)
	for i := 1; i < len(x); i++ {
		if d := math.Abs(x[i] - x[i-1]); d > 0 && d < least {
			least = d
		}
	}
	if !numeric.Finite(least) {
		return 1
	}
	return least
}

func (b Bars) extent() (x, y span) {
	x, y = spanOf(places(b.X, len(b.Y))), spanOf(b.Y, []float64{0})
	x = span{x.min - b.spacing()/2, x.max + b.spacing()/2}
	if b.Horizontal {
		return y, x
	}
	return x, y
}

func (b Bars) paint(f frame) {
	at := f.at
	if b.Horizontal {
		at = func(place, value float64) vg.Point { return f.at(value, place) }
	}
	x, spacing := places(b.X, len(b.Y)), b.spacing()
	step := at(f.x.min+spacing, 0).X - at(f.x.min, 0).X
	if !b.Horizontal && step < 1 {
		for _, run := range f.runs(x, b.Y) {
			for _, p := range extremes(run) {
				f.box(b.Color.tint(1), vg.Point{X: p.X - 0.5, Y: at(0, 0).Y}, p.Add(vg.Point{X: 0.5}))
			}
		}
		return
	}
	half := 0.38 * spacing
	if b.Stems && !b.Horizontal {
		half = min(half, spacing/float64(step))
	}
	for i, place := range x {
		if numeric.Finite(place) && numeric.Finite(b.Y[i]) {
			f.box(b.Color.tint(1), at(place-half, 0), at(place+half, b.Y[i]))
		}
	}
}

func (b Bars) key() key { return patch(b.Label, b.Color, 1) }

// Bin returns the histogram of the finite values as a density, in bins of equal width.
func Bin(values []float64, bins int) Histogram {
	values = slices.DeleteFunc(slices.Clone(values), func(v float64) bool { return !numeric.Finite(v) })
	if len(values) == 0 {
		return Histogram{}
	}
	s := spanOf(values).widened()
	width := (s.max - s.min) / float64(bins)
	h := Histogram{Edges: make([]float64, bins+1), Heights: make([]float64, bins)}
	for i := range h.Edges {
		h.Edges[i] = s.min + float64(i)*width
	}
	for _, v := range values {
		h.Heights[max(0, min(int((v-s.min)/width), bins-1))] += 1 / (width * float64(len(values)))
	}
	return h
}

func (h Histogram) extent() (x, y span) { return spanOf(h.Edges), spanOf(h.Heights, []float64{0}) }

func (h Histogram) paint(f frame) {
	for i := range min(len(h.Heights), len(h.Edges)-1) {
		if !numeric.Finite(h.Edges[i]) || !numeric.Finite(h.Edges[i+1]) || !numeric.Finite(h.Heights[i]) {
			continue
		}
		from, to := f.at(h.Edges[i], 0), f.at(h.Edges[i+1], h.Heights[i])
		if to.X-from.X > 4 {
			from.X, to.X = from.X+0.4, to.X-0.4
		}
		f.box(h.Color.tint(histogramOpacity), from, to)
	}
}

func (h Histogram) key() key { return patch(h.Label, h.Color, histogramOpacity) }

func reference(solid bool) draw.LineStyle {
	style := draw.LineStyle{Color: inkColor, Width: 0.9}
	if !solid {
		style.Dashes = []vg.Length{4, 3}
	}
	return style
}

func (l HLine) extent() (x, y span) { return spanOf(), spanOf([]float64{l.Y}) }

func (l HLine) paint(f frame) {
	if f.y.min <= l.Y && l.Y <= f.y.max {
		y := f.at(0, l.Y).Y
		f.StrokeLine2(reference(l.Solid), f.Min.X, y, f.Max.X, y)
	}
}

func (l HLine) key() key { return key{l.Label, HLine{Solid: l.Solid}.paint} }

func (l VLine) extent() (x, y span) { return spanOf([]float64{l.X}), spanOf() }

func (l VLine) paint(f frame) {
	if f.x.min <= l.X && l.X <= f.x.max {
		x := f.at(l.X, 0).X
		f.StrokeLine2(reference(l.Solid), x, f.Min.Y, x, f.Max.Y)
	}
}

func (l VLine) key() key { return key{l.Label, VLine{Solid: l.Solid}.paint} }

func (s Shade) extent() (x, y span) { return spanOf([]float64{s.From, s.To}), spanOf() }

func (s Shade) paint(f frame) {
	if s.From <= s.To {
		from, to := f.at(s.From, 0).X, f.at(s.To, 0).X
		f.box(s.Color.tint(shadeOpacity), vg.Point{X: from - 0.5, Y: f.Min.Y}, vg.Point{X: to + 0.5, Y: f.Max.Y})
	}
}

func (s Shade) key() key { return patch(s.Label, s.Color, shadeOpacity) }

func (v Intervals) places() []float64 { return places(v.At, max(len(v.Mid), len(v.Low))) }

func (v Intervals) extent() (x, y span) {
	return spanOf(v.Low, v.Mid, v.High), spanOf(v.places())
}

func (v Intervals) paint(f frame) {
	for i, place := range v.places() {
		if !numeric.Finite(place) {
			continue
		}
		if i < min(len(v.Low), len(v.High)) && v.Low[i] <= v.High[i] {
			f.StrokeLines(v.Color.stroke(1.8), f.ClipLinesXY([]vg.Point{f.at(v.Low[i], place), f.at(v.High[i], place)})...)
		}
		if i < len(v.Mid) && numeric.Finite(v.Mid[i]) {
			f.mark(f.at(v.Mid[i], place), v.Shape, v.Color, 3.8)
		}
	}
}

func (v Intervals) key() key {
	sample := Intervals{Mid: []float64{0}, Color: v.Color, Shape: v.Shape}
	if v.Low != nil {
		sample.Low, sample.High = []float64{-1}, []float64{1}
	}
	return key{v.Label, sample.paint}
}
