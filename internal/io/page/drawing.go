package page

import (
	"cmp"
	"fmt"
	"html/template"
	"slices"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/svfit/svfit/internal/text/lists"
)

const textSize = 12 // in pixels, as in page.css

// textFont has the widths of Arial and Helvetica, which page.css asks for.
var textFont = font.Font{Typeface: "Liberation", Variant: "Sans", Size: textSize}

func textWidth(text string) float64 {
	face := font.DefaultCache.Lookup(textFont, textSize)
	return float64(face.Width(text))
}

// A size is one of the sizes at which charts are drawn. The style sheet shows each only
// near its own width, so that its text stays legible.
type size struct {
	Class         string
	Width, Height float64
}

var (
	wide   = size{"wide", 800, 280}
	narrow = size{"narrow", 340, 230}
	half   = size{"halves", 380, 230}
	third  = size{"thirds", 280, 170}
)

type drawing struct {
	size
	Body template.HTML
}

type chartView struct {
	Chart       // its Y.Label is set above the axis, where it reads level and can wrap
	Description string
	Legend      []legendEntry
	Drawings    []drawing
}

type gridView struct {
	Title, Caption, Class string
	Legend                []legendEntry
	Charts                []chartView
}

func (c Chart) view() (string, any) {
	v := c.drawn(wide, narrow)
	v.Legend = legend(c)
	return "chart", v
}

func (g Grid) view() (string, any) {
	s := third
	if n := len(g.Charts); n <= 2 || n == 4 {
		s = half
	}
	v := gridView{Title: g.Title, Caption: g.Caption, Class: s.Class, Legend: legend(g.Charts...)}
	v.Charts = lists.Of(g.Charts, func(c Chart) chartView { return c.drawn(s) })
	return "grid", v
}

func (c Chart) drawn(sizes ...size) chartView {
	x, y := spanOf(), spanOf()
	abreast := 0 // layers that may share a category's row
	for _, l := range c.Layers {
		if _, ok := l.(Intervals); ok {
			abreast++
		}
		lx, ly := l.extent()
		x, y = span{min(x.min, lx.min), max(x.max, lx.max)}, span{min(y.min, ly.min), max(y.max, ly.max)}
	}
	v := chartView{Chart: c, Description: c.describe()}
	for _, s := range sizes {
		if c.Short {
			s.Height = float64(int(s.Height * 0.7))
		}
		if n := len(c.Y.Categories); n > 0 {
			s.Height = float64(max(26, 14*min(abreast, 6))*n + 50)
		}
		v.Drawings = append(v.Drawings, drawing{s, c.draw(s, x, y)})
	}
	return v
}

// describe names the chart for a screen reader.
func (c Chart) describe() string {
	text := cmp.Or(c.Title, "Chart")
	if c.Y.Label != "" {
		text += ": " + c.Y.Label
		if c.X.Label != "" {
			text += " against " + c.X.Label
		}
	}
	if n := len(c.X.Dates); n > 0 {
		text += ", from " + c.X.Dates[0] + " to " + c.X.Dates[n-1]
	}
	return text
}

// draw plots the chart, whose data lie in x and y.
func (c Chart) draw(s size, x, y span) template.HTML {
	svg := newCanvas(s.Height)
	whole := draw.Crop(draw.NewCanvas(svg, vg.Length(s.Width), vg.Length(s.Height)), 1, -4, 5, -4)
	p := plot.New()
	p.BackgroundColor = nil
	if x.empty() || y.empty() {
		style := p.X.Label.TextStyle
		style.Font, style.YAlign = textFont, draw.YCenter
		frame{Canvas: whole}.box(Grey.tint(0.1), whole.Min, whole.Max)
		whole.FillText(style, whole.Center(), "Nothing to show")
		return svg.markup()
	}
	f := frame{x: c.X.cover(x, 0.015), y: c.Y.cover(y, 0.05), downward: len(c.Y.Categories) > 0}
	if f.downward {
		f.x = c.X.cover(x, 0.04)
		p.Y.Scale = plot.InvertedScale{Normalizer: plot.LinearScale{}}
	}
	setAxis(&p.X, f.x)
	setAxis(&p.Y, f.y)
	p.X.Tick.Label.YAlign = draw.YTop - 0.25 // clear of the ticks
	p.Y.Width, p.Y.Tick.Length, p.Y.Tick.Width, p.Y.Padding = 0, 0, 0, 4

	room := s.Height - 40
	if f.downward {
		room = 0.4 * s.Width
	}
	yTicks := c.Y.ticks(f.y, room, false)
	p.Y.Tick.Marker = plot.ConstantTicks(yTicks)
	area := p.DataCanvas(whole)
	// A common margin lines up the time axes of charts that stand above each other.
	if spare := 38 - area.Min.X; spare > 0 && len(yTicks) > 0 && s.Class == wide.Class {
		whole.Min.X += spare
		area.Min.X += spare
	}
	length := float64(area.Size().X) - textSize
	p.X.Label.Text = shorten(c.X.Label, length)
	xTicks := c.X.ticks(f.x, length, true)
	p.X.Tick.Marker = plot.ConstantTicks(xTicks)
	// gonum makes room for the last label, but not for the first.
	if len(xTicks) > 0 {
		left := area.X(p.X.Norm(xTicks[0].Value)) - vg.Length(textWidth(xTicks[0].Label)/2)
		whole.Min.X += max(0, 2-left)
	}

	f.Canvas = p.DataCanvas(whole)
	for _, t := range yTicks {
		level := f.at(0, t.Value).Y
		f.StrokeLine2(draw.LineStyle{Color: gridColor, Width: 0.8}, f.Min.X, level, f.Max.X, level)
	}
	p.Draw(whole)
	for _, l := range c.Layers {
		svg.closePath() // or the tints of two layers would merge, not add
		l.paint(f)
	}
	return svg.markup()
}

func setAxis(a *plot.Axis, s span) {
	a.Min, a.Max = s.min, s.max
	a.Label.Padding = 7
	a.Label.TextStyle.Font, a.Tick.Label.Font = textFont, textFont
	a.LineStyle = draw.LineStyle{Color: axisColor, Width: 0.8}
	a.Tick.LineStyle, a.Tick.Length, a.Padding = a.LineStyle, 4, 0
	a.Tick.Marker = plot.ConstantTicks(nil)
}

// A key is a layer's label, and a way to paint a sample of it from −1 to 1 on each axis.
type key struct {
	label string
	paint func(frame)
}

func patch(label string, c Color, opacity float64) key {
	return key{label, func(f frame) { f.box(c.tint(opacity), f.Min, f.Max) }}
}

type legendEntry struct {
	Label  string
	Swatch template.HTML
}

// legend lists the labelled layers of the charts, each once.
func legend(charts ...Chart) []legendEntry {
	const width, height = 22, 12
	var entries []legendEntry
	for _, c := range charts {
		for _, l := range c.Layers {
			k := l.key()
			if strings.TrimSpace(k.label) == "" {
				continue
			}
			svg := newCanvas(height)
			k.paint(frame{Canvas: draw.NewCanvas(svg, width, height), x: span{-1, 1}, y: span{-1, 1}})
			swatch := fmt.Sprintf(`<svg width="%d" height="%d" aria-hidden="true">%s</svg>`, width, height, svg.markup())
			if e := (legendEntry{k.label, template.HTML(swatch)}); !slices.Contains(entries, e) {
				entries = append(entries, e)
			}
		}
	}
	return entries
}
