package study

import (
	"math"
	"slices"

	"github.com/svfit/svfit/diagnostics"
	"github.com/svfit/svfit/internal/app/study/calibration"
	"github.com/svfit/svfit/internal/io/page"
	"github.com/svfit/svfit/internal/num/numeric"
	"github.com/svfit/svfit/internal/text/lists"
)

// A contrast sets side by side the methods that estimate one quantity.
type contrast struct {
	name    string
	derived bool
	// Each method has its index in the study, its label and its result.
	methods []int
	labels  []string
	results []Result
}

func (s *Summary) contrasts() []contrast {
	var all []contrast
	for _, derived := range []bool{false, true} {
		for i, m := range s.Methods {
			for _, r := range m.Results {
				if r.Derived != derived || r.Fixed || len(r.Figures) == 0 {
					continue
				}
				k := slices.IndexFunc(all, func(c contrast) bool { return c.name == r.Name })
				if k < 0 {
					k, all = len(all), append(all, contrast{name: r.Name, derived: derived})
				}
				c := &all[k]
				c.methods, c.labels, c.results = append(c.methods, i), append(c.labels, m.Label), append(c.results, r)
			}
		}
	}
	return all
}

// best returns the place of the least RMSE, or −1 unless two methods have one.
func (c contrast) best() int {
	best, rivals := -1, 0
	for i, r := range c.results {
		if numeric.Finite(r.RMSE.Value) {
			if rivals++; best < 0 || r.RMSE.Value < c.results[best].RMSE.Value {
				best = i
			}
		}
	}
	if rivals < 2 {
		return -1
	}
	return best
}

// An interval picks a mark and the ends of its line from a result.
type interval func(Result) (low, mid, high float64)

// chart has a row for each method. It reports whether any of them has a mark.
func (c contrast) chart(of interval) (chart page.Chart, ok bool) {
	var layer page.Intervals
	for i, r := range c.results {
		ok = mark(&layer, float64(i), r, of) || ok
	}
	return page.Chart{Title: c.name, Y: page.Axis{Categories: c.labels}, Layers: []page.Layer{layer}}, ok
}

func mark(layer *page.Intervals, at float64, r Result, of interval) bool {
	low, mid, high := of(r)
	layer.At, layer.Low, layer.Mid, layer.High = append(layer.At, at), append(layer.Low, low), append(layer.Mid, mid), append(layer.High, high)
	return numeric.Finite(mid)
}

// byParameter has a row for each parameter, and in it a mark for each method that has one.
func (s *Summary) byParameter(of interval) (chart page.Chart, ok bool) {
	layers := make([]page.Intervals, len(s.Methods))
	for _, c := range s.contrasts() {
		for i, r := range c.results {
			if _, mid, _ := of(r); c.derived || !numeric.Finite(mid) {
				continue
			}
			if !slices.Contains(chart.Y.Categories, c.name) {
				chart.Y.Categories = append(chart.Y.Categories, c.name)
			}
			k := c.methods[i]
			layers[k].Label, layers[k].Color, layers[k].Shape = c.labels[i], page.Palette(k), page.Shapes(k)
			mark(&layers[k], float64(len(chart.Y.Categories)-1)+0.6*((float64(k)+0.5)/float64(len(layers))-0.5), r, of)
		}
	}
	for _, layer := range layers {
		if layer.At != nil {
			chart.Layers = append(chart.Layers, layer)
		}
	}
	return chart, len(chart.Layers) > 0
}

// mostPoints bounds the marks of one method in a scatter plot.
const mostPoints = 300

func (s *Summary) spreadSection() page.Section {
	grid := page.Grid{Caption: "Each mark is the median of a method's estimates, and its line runs from their 5% point to their 95% point."}
	if s.Design.FromPrior {
		grid.Caption = "A mark for each of the first " + page.Count(mostPoints) + " series at most. The less that a series says of a parameter, the closer a posterior stays to the prior's centre, and the flatter the cloud."
	}
	for _, c := range s.contrasts() {
		switch {
		case c.derived:
		case s.Design.FromPrior:
			grid.Charts = append(grid.Charts, c.scatter())
		default:
			chart, _ := c.chart(middle)
			if truth := c.results[0].Truth; numeric.Finite(truth) {
				chart.Layers = append(chart.Layers, page.VLine{Label: "Truth", X: truth})
			}
			grid.Charts = append(grid.Charts, chart)
		}
	}
	return gridSection("Estimates against the truth", grid)
}

func middle(r Result) (low, mid, high float64) {
	estimates := lists.Of(r.Figures, func(f Figure) float64 { return f.Estimate })
	slices.Sort(estimates)
	return diagnostics.Quantile(estimates, 0.05), diagnostics.Quantile(estimates, 0.5), diagnostics.Quantile(estimates, 0.95)
}

func (c contrast) scatter() page.Chart {
	chart := page.Chart{Title: c.name, X: page.Axis{Label: "truth"}, Y: page.Axis{Label: "estimate"}}
	ends := []float64{math.Inf(1), math.Inf(-1)}
	for i, r := range c.results {
		cloud := page.Points{Label: c.labels[i], Color: page.Palette(c.methods[i]), Shape: page.Shapes(c.methods[i]), Small: true}
		for _, f := range r.Figures[:min(len(r.Figures), mostPoints)] {
			cloud.X, cloud.Y = append(cloud.X, f.Truth), append(cloud.Y, f.Estimate)
			ends[0], ends[1] = min(ends[0], f.Truth), max(ends[1], f.Truth)
		}
		chart.Layers = append(chart.Layers, cloud)
	}
	chart.Layers = append(chart.Layers, page.Line{Label: "Estimate equal to the truth", X: ends, Y: ends, Color: page.Black, Dash: page.Dashed})
	return chart
}

func (s *Summary) accuracySection() page.Section {
	const caption = "Each line spans two Monte Carlo standard errors either way."
	bias, rmse := page.Grid{Title: "Bias", Caption: caption + " One that crosses 0 shows no bias."}, page.Grid{Title: "Root mean squared error", Caption: caption}
	around := func(m Measure) (low, mid, high float64) { return m.Value - 2*m.MCSE, m.Value, m.Value + 2*m.MCSE }
	for _, c := range s.contrasts() {
		chart, ok := c.chart(func(r Result) (low, mid, high float64) { return around(r.Bias) })
		if !ok || c.derived {
			continue
		}
		chart.X.Zero, chart.Layers = true, append(chart.Layers, page.VLine{})
		bias.Charts = append(bias.Charts, chart)
		chart, _ = c.chart(func(r Result) (low, mid, high float64) {
			low, mid, high = around(r.RMSE)
			return max(low, 0), mid, high
		})
		chart.X.Zero = true
		rmse.Charts = append(rmse.Charts, chart)
	}
	return gridSection("Bias and RMSE", bias, rmse)
}

// chanceCoverage returns the shares between which so many exact 90% intervals cover, 99 times in 100.
func chanceCoverage(intervals int) (low, high float64) {
	least, most := calibration.Band(intervals, 0.9, 0.005)
	return float64(least) / float64(intervals), float64(most) / float64(intervals)
}

func (s *Summary) coverageSection() page.Section {
	grid := page.Grid{Caption: "Intervals that cover at exactly 90% land in the band 99 times in 100. It is drawn for the method with the fewest intervals."}
	if !s.Design.FromPrior {
		grid.Caption += " A posterior interval keeps its rate on average over the prior, and need not at one given truth."
	}
	for _, c := range s.contrasts() {
		chart, ok := c.chart(func(r Result) (low, mid, high float64) {
			percent := 100 * r.Coverage.Value
			return percent, percent, percent
		})
		if !ok || c.derived {
			continue
		}
		fewest := math.MaxInt
		for _, r := range c.results {
			if r.Intervals > 0 {
				fewest = min(fewest, r.Intervals)
			}
		}
		low, high := chanceCoverage(fewest)
		chart.X.Suffix = "%"
		chart.Layers = append([]page.Layer{page.Shade{Label: "Within chance of 90%", From: 100 * low, To: 100 * high, Color: page.Grey}, page.VLine{X: 90}}, chart.Layers...)
		grid.Charts = append(grid.Charts, chart)
	}
	return gridSection("Coverage of the 90% intervals", grid)
}

func gridSection(title string, grids ...page.Grid) page.Section {
	section := page.Section{Title: title}
	for _, grid := range grids {
		if len(grid.Charts) > 0 {
			section.Add(grid)
		}
	}
	return section
}
