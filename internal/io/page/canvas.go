package page

import (
	"bytes"
	"fmt"
	"html/template"
	"image"
	"image/color"
	"math"
	"strconv"

	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
)

// A canvas is the vg.Canvas that writes the inside of an SVG element, one unit to a CSS
// pixel. It stands in for gonum's vgsvg, whose output is several times as long and
// names fonts that readers lack: here paths move by tenths of a pixel from point to
// point, and consecutive paths of one style are one element.
type canvas struct {
	out    bytes.Buffer
	height float64
	pen
	saved []pen
	open  string // the attributes of the path element being written
}

type pen struct {
	color color.NRGBA
	width vg.Length
	dash  []vg.Length
}

func newCanvas(height float64) *canvas { return &canvas{height: height} }

func (c *canvas) SetLineWidth(w vg.Length)                  { c.width = w }
func (c *canvas) SetLineDash(dash []vg.Length, _ vg.Length) { c.dash = dash }
func (c *canvas) Push()                                     { c.saved = append(c.saved, c.pen) }
func (c *canvas) Pop()                                      { c.pen, c.saved = c.saved[len(c.saved)-1], c.saved[:len(c.saved)-1] }

// No chart is transformed or holds an image.
func (c *canvas) Rotate(float64)                      {}
func (c *canvas) Translate(vg.Point)                  {}
func (c *canvas) Scale(_, _ float64)                  {}
func (c *canvas) DrawImage(vg.Rectangle, image.Image) {}

func (c *canvas) SetColor(col color.Color) {
	if col == nil {
		col = color.Black
	}
	c.color = color.NRGBAModel.Convert(col).(color.NRGBA)
}

func (c *canvas) Stroke(p vg.Path) {
	if c.width <= 0 {
		return
	}
	style := fmt.Sprintf(`stroke="%s" stroke-width="%.3g"`, c.hex(), c.width)
	if len(c.dash) == 0 {
		style += ` stroke-linecap="round"`
	} else {
		list := fmt.Sprint(c.dash)
		style += ` stroke-dasharray="` + list[1:len(list)-1] + `"`
	}
	c.path(style, p)
}

func (c *canvas) Fill(p vg.Path) { c.path(`fill="`+c.hex()+`"`, p) }

// FillString holds text to its measured width, so that the layout stands in whichever
// font the reader has.
func (c *canvas) FillString(f font.Face, at vg.Point, text string) {
	c.closePath()
	x, y := c.tenths(at)
	fmt.Fprintf(&c.out, `<text x="%g" y="%g" textLength="%.1f" lengthAdjust="spacingAndGlyphs">%s</text>`,
		float64(x)/10, float64(y)/10, f.Width(text), template.HTMLEscapeString(text))
}

func (c *canvas) hex() string {
	return fmt.Sprintf("#%x", []byte{c.color.R, c.color.G, c.color.B, c.color.A})
}

// tenths returns a point in tenths of a pixel from the top left corner.
func (c *canvas) tenths(p vg.Point) (x, y int) {
	return int(math.Round(10 * float64(p.X))), int(math.Round(10 * (c.height - float64(p.Y))))
}

// path writes a path of straight segments.
func (c *canvas) path(style string, p vg.Path) {
	if style != c.open {
		c.closePath()
		c.open = style
		c.out.WriteString(`<path ` + style + ` d="`)
	}
	var lastX, lastY int
	for i, step := range p {
		x, y := c.tenths(step.Pos)
		switch step.Type {
		case vg.CloseComp:
			c.out.WriteByte('z')
		case vg.MoveComp:
			c.coordinate('M', x)
			c.coordinate(' ', y)
		default:
			lead := byte(' ')
			if p[i-1].Type != vg.LineComp {
				lead = 'l'
			}
			c.coordinate(lead, x-lastX)
			c.coordinate(' ', y-lastY)
		}
		lastX, lastY = x, y
	}
}

func (c *canvas) coordinate(lead byte, tenths int) {
	b := c.out.AvailableBuffer()
	if lead != ' ' || tenths >= 0 {
		b = append(b, lead)
	}
	if tenths < 0 {
		b, tenths = append(b, '-'), -tenths
	}
	if tenths == 0 || tenths >= 10 {
		b = strconv.AppendInt(b, int64(tenths/10), 10)
	}
	if tenths%10 != 0 {
		b = append(b, '.', byte('0'+tenths%10))
	}
	c.out.Write(b)
}

func (c *canvas) closePath() {
	if c.open != "" {
		c.out.WriteString(`"/>`)
		c.open = ""
	}
}

// markup ends the drawing.
func (c *canvas) markup() template.HTML {
	c.closePath()
	return template.HTML(c.out.String())
}
