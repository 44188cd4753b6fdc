package page

import (
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

func testFrame(x, y span) (frame, *canvas) {
	svg := newCanvas(100)
	return frame{Canvas: draw.NewCanvas(svg, 100, 100), x: x, y: y}, svg
}

func TestLayersArePlacedExactly(t *testing.T) {
	for _, c := range []struct {
		name  string
		layer Layer
		want  string
	}{
		{"gap", Line{Y: []float64{0, 1, math.NaN(), 2, 4.05}}, `d="M0 100l10-10M30 80l10-20.5"`},
		{"cut off", Line{Y: []float64{0, 20}}, `d="M0 100l5-100"`},
		{"band", Band{Low: []float64{1, 2}, High: []float64{3, 5}}, `d="M0 70l10-20 0 30-10 10z"`},
		{"bar", Bars{X: []float64{5}, Y: []float64{2}}, `d="M46.2 100l7.6 0 0-20-7.6 0z"`},
		{"interval", Intervals{At: []float64{5}, Low: []float64{1}, High: []float64{3}}, `d="M10 50l20 0"`},
	} {
		f, svg := testFrame(span{0, 10}, span{0, 10})
		c.layer.paint(f)
		if got := string(svg.markup()); !strings.Contains(got, c.want) {
			t.Errorf("%s: got %s, want %s", c.name, got, c.want)
		}
	}
}

func TestReductionKeepsSpikes(t *testing.T) {
	y := make([]float64, 18000)
	y[777], y[778], y[12001] = 1, -1, 0.5
	f, _ := testFrame(span{0, 18000}, span{-1, 1})
	run := f.runs(places(nil, len(y)), y)[0]
	for _, c := range []struct {
		kept []vg.Point
		rows []int
	}{{extremes(run), []int{777, 778, 12001}}, {envelope(run, 1), []int{777, 12001}}, {envelope(run, -1), []int{778}}} {
		if len(c.kept) > 200 {
			t.Errorf("%d points for 100 pixels", len(c.kept))
		}
		for _, i := range c.rows {
			if !slices.Contains(c.kept, run[i]) {
				t.Errorf("the spike at %d is lost", i)
			}
		}
	}
}

func TestTicks(t *testing.T) {
	const day, minutes = 24 * time.Hour, "2006-01-02T15:04"
	for _, c := range []struct {
		axis Axis
		span span
		want string
	}{
		{Axis{}, span{-0.11, 0.32}, "−0.1|0.0|0.1|0.2|0.3"},
		{Axis{Integer: true, Suffix: "%"}, span{1, 3}, "1%|2%|3%"},
		{Axis{}, span{1e-9, 3e-9}, "1.0e−9|1.5e−9|2.0e−9|2.5e−9|3.0e−9"},
		{Axis{Dates: calendar(time.DateOnly, "1950-01-03", 18000, day)}, span{0, 17999}, "1950|1960|1970|1980|1990|2000|2010"},
		{Axis{Dates: calendar(time.DateOnly, "2019-08-20", 252, day)}, span{0, 251}, "Sep 2019|Nov|Jan 2020|Mar|May|Jul"},
		{Axis{Dates: calendar(time.DateOnly, "2024-03-06", 20, day)}, span{0, 19}, "11 Mar 2024|18 Mar|25 Mar|1 Apr"},
		{Axis{Dates: calendar(minutes, "2024-03-01T09:30", 390, time.Minute)}, span{0, 389}, "1 Mar 10:00|12:00|14:00"},
		{Axis{Dates: []string{"2023-11", "2023-12", "2024-01"}}, span{0, 2}, "Nov 2023|Dec|Jan 2024"},
		{Axis{Dates: []string{"2024-03-06"}}, span{-1, 1}, "6 Mar 2024"},
	} {
		var labels []string
		for _, tick := range c.axis.ticks(c.span, 300, true) {
			labels = append(labels, tick.Label)
		}
		if got := strings.Join(labels, "|"); got != c.want {
			t.Errorf("got %s, want %s", got, c.want)
		}
	}
}

func TestBinIsADensity(t *testing.T) {
	h := Bin([]float64{0, 1, 1.5, math.NaN(), 4}, 2)
	if !slices.Equal(h.Edges, []float64{0, 2, 4}) || !slices.Equal(h.Heights, []float64{0.375, 0.125}) {
		t.Errorf("got %+v", h)
	}
}
