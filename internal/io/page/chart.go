package page

// A Chart is a plot of layers, drawn in their order. The axes cover the finite data.
// A value that is NaN or infinite leaves a gap, and slices of unequal length are cut to
// the shortest. A layer with a Label has an entry in the legend.
//
// In every layer a nil X stands for 0, 1, 2 and so on.
type Chart struct {
	Title   string
	Caption string // below the chart: what it shows and how to read it
	X, Y    Axis
	Layers  []Layer
	Short   bool // about two thirds of the usual height
}

// A Grid is a set of small charts that reflows to the width of the screen. The charts
// share one legend.
type Grid struct {
	Title   string
	Charts  []Chart
	Caption string
}

// An Axis is numeric unless it has Dates or Categories.
type Axis struct {
	Label string // below an x axis, or above a y axis

	// Dates makes an x axis one of time, on which the value i stands for Dates[i].
	// They are svfit's: 2006-01, 2006-01-02 or 2006-01-02T15:04 with optional seconds.
	// Rows are evenly spaced, so closed markets leave no gaps. With nil the axis is
	// numeric.
	Dates []string

	// Categories names the values 0, 1, 2 and so on of a y axis, from the top. The chart
	// grows to fit them.
	Categories []string

	Min, Max float64 // fix the range if Min < Max; what lies outside is cut off
	Zero     bool    // extends the range to include 0
	Integer  bool    // ticks at whole numbers only
	Hidden   bool    // no ticks, as for a density
	Suffix   string  // after each tick's number, such as "%"
}

// A Layer is a [Line], [Band], [Points], [Bars], [Histogram], [HLine], [VLine], [Shade]
// or [Intervals].
type Layer interface {
	// extent returns the ranges that the axes must cover to show the layer.
	extent() (x, y span)
	paint(f frame)
	key() key
}

// A Color is one of Okabe and Ito's colours, which colour-blind readers can tell apart,
// or grey.
type Color int

// The colours. The zero value is Blue.
const (
	Blue Color = iota
	Vermillion
	Green
	Orange
	Purple
	Sky
	Black
	Grey
)

// Palette returns the colour for the i-th of several series.
func Palette(i int) Color { return Color(i % int(Grey+1)) }

// A Shape is the mark of a point.
type Shape int

// The shapes.
const (
	Circle Shape = iota
	Triangle
	Square
	Diamond
	Cross
	TriangleDown
)

// Shapes returns the shape for the i-th of several series.
func Shapes(i int) Shape { return Shape(i % int(TriangleDown+1)) }

// A Dash is the pattern of a line.
type Dash int

// The patterns.
const (
	Solid Dash = iota
	Dashed
	Dotted
	DashDot
)

// Dashes returns the pattern for the i-th of several series.
func Dashes(i int) Dash { return Dash(i % int(DashDot+1)) }

// A Line joins points. A long one keeps the extremes of each column of pixels.
type Line struct {
	Label string
	X, Y  []float64
	Color Color
	Dash  Dash
	Thin  bool // for returns, traces and other noisy series
}

// A Band fills between two curves, in a tint.
type Band struct {
	Label     string
	X         []float64
	Low, High []float64
	Color     Color
}

// Points marks each point with a shape.
type Points struct {
	Label string
	X, Y  []float64
	Color Color
	Shape Shape
	Small bool // for a cloud or a quantile plot
}

// Bars rise from 0 to Y.
type Bars struct {
	Label      string
	X, Y       []float64
	Color      Color
	Stems      bool // thin lines, as for autocorrelations
	Horizontal bool // X is the place on the y axis, and Y the length along the x axis
}

// A Histogram has a bar of height Heights[i] from Edges[i] to Edges[i+1]. See [Bin].
type Histogram struct {
	Label   string
	Edges   []float64
	Heights []float64
	Color   Color
}

// An HLine is a horizontal reference line: dark grey, and dashed unless Solid.
type HLine struct {
	Label string
	Y     float64
	Solid bool
}

// A VLine is a vertical reference line: dark grey, and dashed unless Solid.
type VLine struct {
	Label string
	X     float64
	Solid bool
}

// Shade tints the chart's whole height between two values of x.
type Shade struct {
	Label    string
	From, To float64
	Color    Color
}

// Intervals shows estimates, each as a mark at Mid on a line from Low to High. They lie
// horizontally, at the places At on the y axis, which usually has Categories.
type Intervals struct {
	Label          string
	At             []float64 // nil stands for 0, 1, 2 and so on
	Low, Mid, High []float64 // Low and High may be nil, for marks alone
	Color          Color
	Shape          Shape
}
