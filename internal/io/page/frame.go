package page

import (
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/svfit/svfit/internal/num/numeric"
	"github.com/svfit/svfit/internal/text/lists"
)

var (
	inkColor  = color.NRGBA{0x41, 0x4a, 0x55, 0xff}
	axisColor = color.NRGBA{0x8a, 0x93, 0x9e, 0xff}
	gridColor = color.NRGBA{0xe4, 0xe8, 0xec, 0xff}
)

func (c Color) tint(opacity float64) color.NRGBA {
	rgb := [...]uint32{
		Blue: 0x0072b2, Vermillion: 0xd55e00, Green: 0x009e73, Orange: 0xe69f00,
		Purple: 0xcc79a7, Sky: 0x56b4e9, Black: 0x000000, Grey: 0x999999,
	}[uint(c)%uint(Grey+1)]
	return color.NRGBA{uint8(rgb >> 16), uint8(rgb >> 8), uint8(rgb), uint8(255 * opacity)}
}

func (c Color) stroke(width vg.Length) draw.LineStyle {
	return draw.LineStyle{Color: c.tint(1), Width: width}
}

func (d Dash) pattern() []vg.Length {
	return [...][]vg.Length{Dashed: {6, 3}, Dotted: {1.6, 2.4}, DashDot: {7, 2.5, 1.6, 2.5}}[uint(d)%uint(DashDot+1)]
}

// A frame is the data area of a chart, with the ranges that it shows.
type frame struct {
	draw.Canvas
	x, y     span
	downward bool // y grows from the top
}

// at places a point. One far outside is drawn in, so that clipping never overflows.
func (f frame) at(x, y float64) vg.Point {
	share := func(v float64, s span) float64 { return max(-1e6, min((v-s.min)/(s.max-s.min), 1e6)) }
	up := share(y, f.y)
	if f.downward {
		up = 1 - up
	}
	return vg.Point{X: f.X(share(x, f.x)), Y: f.Y(up)}
}

// runs places a series, split at its gaps.
func (f frame) runs(x, y []float64) [][]vg.Point {
	var runs [][]vg.Point
	run := make([]vg.Point, 0, len(x))
	for i := range len(x) + 1 {
		if i < len(x) && numeric.Finite(x[i]) && numeric.Finite(y[i]) {
			run = append(run, f.at(x[i], y[i]))
		} else if len(run) > 0 {
			runs, run = append(runs, slices.Clip(run)), run[len(run):]
		}
	}
	return runs
}

// A column is a stretch of a run that lies in one column of pixels, with the positions in it
// of the lowest and the highest point.
type column struct {
	points    []vg.Point
	low, high int
}

func columns(run []vg.Point) (all []column) {
	for len(run) > 0 {
		var c column
		n, x := 1, math.Floor(float64(run[0].X))
		for ; n < len(run) && math.Floor(float64(run[n].X)) == x; n++ {
			if run[n].Y < run[c.low].Y {
				c.low = n
			}
			if run[n].Y > run[c.high].Y {
				c.high = n
			}
		}
		c.points, run = run[:n], run[n:]
		all = append(all, c)
	}
	return all
}

// extremes keeps the lowest and the highest point of each column, in their order.
func extremes(run []vg.Point) (kept []vg.Point) {
	for _, c := range columns(run) {
		kept = append(kept, c.points[min(c.low, c.high)])
		if len(c.points) > 1 {
			kept = append(kept, c.points[max(c.low, c.high)])
		}
	}
	return kept
}

// envelope keeps the highest point of each column if side > 0, and otherwise the lowest.
func envelope(run []vg.Point, side int) []vg.Point {
	return lists.Of(columns(run), func(c column) vg.Point {
		if side > 0 {
			return c.points[c.high]
		}
		return c.points[c.low]
	})
}

// box fills the part of a rectangle that lies in the frame.
func (f frame) box(c color.Color, a, b vg.Point) {
	left, right := max(min(a.X, b.X), f.Min.X), min(max(a.X, b.X), f.Max.X)
	bottom, top := max(min(a.Y, b.Y), f.Min.Y), min(max(a.Y, b.Y), f.Max.Y)
	if left < right && bottom < top {
		f.FillPolygon(c, []vg.Point{{X: left, Y: bottom}, {X: right, Y: bottom}, {X: right, Y: top}, {X: left, Y: top}})
	}
}

// outlines are the corners of the filled shapes, each about as large as the unit circle.
var outlines = map[Shape][][2]vg.Length{
	Triangle:     {{0, 1.35}, {-1.25, -0.85}, {1.25, -0.85}},
	TriangleDown: {{0, -1.35}, {1.25, 0.85}, {-1.25, 0.85}},
	Square:       {{-0.9, -0.9}, {0.9, -0.9}, {0.9, 0.9}, {-0.9, 0.9}},
	Diamond:      {{0, -1.3}, {1.3, 0}, {0, 1.3}, {-1.3, 0}},
}

// mark draws a shape, if its centre lies in the frame.
func (f frame) mark(at vg.Point, shape Shape, c Color, r vg.Length) {
	if !f.Contains(at) {
		return
	}
	switch outline := outlines[shape]; {
	case outline != nil:
		corners := lists.Of(outline, func(o [2]vg.Length) vg.Point { return vg.Point{X: at.X + r*o[0], Y: at.Y + r*o[1]} })
		f.FillPolygon(c.tint(1), corners)
	case shape == Cross:
		f.StrokeLine2(c.stroke(1.6), at.X-r, at.Y-r, at.X+r, at.Y+r)
		f.StrokeLine2(c.stroke(1.6), at.X-r, at.Y+r, at.X+r, at.Y-r)
	default:
		// A line of no length with round caps is the shortest disc in SVG.
		f.StrokeLine2(c.stroke(2*r), at.X, at.Y, at.X, at.Y)
	}
}
