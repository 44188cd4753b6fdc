package page

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/svfit/svfit/internal/testkit/browsertest"
	"github.com/svfit/svfit/internal/testkit/testenv"
)

func render(t testing.TB, p Page) []byte {
	t.Helper()
	html := testenv.Must(p.HTML())(t)
	return html
}

func only(blocks ...Block) Page { return Page{Sections: []Section{{"Section", blocks}}} }

// calendar returns n dates from a start, leaving out weekends if the step is a day.
func calendar(layout, start string, n int, step time.Duration) []string {
	at, _ := time.Parse(layout, start)
	var dates []string
	for ; len(dates) < n; at = at.Add(step) {
		if step != 24*time.Hour || at.Weekday()%6 != 0 {
			dates = append(dates, at.Format(layout))
		}
	}
	return dates
}

// fullPage has every block and layer, with some 30 charts of n values.
func fullPage(n int) Page {
	r := rand.New(rand.NewPCG(1, 2))
	y, vol, low, high := make([]float64, n), make([]float64, n), make([]float64, n), make([]float64, n)
	h := 0.0
	for i := range y {
		h = 0.985*h + 0.14*r.NormFloat64()
		vol[i] = math.Exp(h / 2)
		y[i], low[i], high[i] = vol[i]*r.NormFloat64(), 0.7*vol[i], 1.4*vol[i]
	}
	dates := Axis{Dates: calendar(time.DateOnly, "1950-01-03", n, 24*time.Hour)}
	var traces Grid
	for i := range 21 {
		traces.Charts = append(traces.Charts, Chart{Title: fmt.Sprint("Trace ", i), Layers: []Layer{
			Line{Label: "Chain 1", Y: y, Thin: true}, Line{Label: "Chain 2", Y: vol, Thin: true, Color: Palette(1)},
		}})
	}
	histogram := Bin(y[:500], 16)
	histogram.Label = "Posterior"
	steps, root := []float64{1, 2, 3, 4, 5}, []float64{1, 1.4, 1.7, 2, 2.2}
	return Page{
		Title: "Volatility of an index", Subtitle: "Model sv, 18,000 daily returns", Footer: "Made by `svfit`.",
		Verdict: Verdict{Good, "Converged", "The chains agree.", []string{"Use `svfit forecast` next."}},
		Figures: Figures{{"Volatility", Percent(0.183, 1), "a year"}, {"99% VaR", Number(2.6712), "next day"}, {"Returns", Count(n), ""}},
		Sections: []Section{
			{"Returns", []Block{
				Paragraph("The returns, and the volatility that the model finds in them."),
				Chart{Title: "Returns", X: dates, Y: Axis{Label: "Return", Suffix: "%"}, Caption: "Every spike is kept.", Layers: []Layer{
					Shade{"Crisis", 900, 1500, Orange}, Line{Label: "Return", Y: y, Color: Grey, Thin: true},
					Points{Label: "Hit", X: []float64{1000, 3000}, Y: []float64{-4, -5}, Color: Vermillion, Shape: TriangleDown},
				}},
				Chart{Title: "Volatility", Short: true, X: Axis{Dates: dates.Dates[:300]}, Y: Axis{Label: "Volatility", Zero: true}, Layers: []Layer{
					Band{Label: "90% band", Low: low[:300], High: high[:300]}, Line{Label: "Median", Y: vol[:300]}, HLine{Label: "Mean", Y: 1},
				}},
			}},
			{"Estimates", []Block{
				Table{Title: "Parameters", Header: []string{"", "Mean", "SD", "ESS", "Check"}, Caption: "A dash marks what is unknown.", Rows: [][]Cell{
					{Text("mu"), Num(-0.31234), Num(0.11), Int(12345), Text("passed").Marked(Good)},
					{Text("phi"), {Text: "0.9850", Numeric: true, Strong: true}, Num(math.NaN()), Int(90), Text("too few").Marked(Bad)},
				}},
				Grid{Title: "Checks", Charts: []Chart{
					{Title: "Density", X: Axis{Label: "mu"}, Y: Axis{Hidden: true}, Layers: []Layer{histogram, VLine{Label: "Truth"}}},
					{Title: "Autocorrelation", X: Axis{Label: "Lag"}, Layers: []Layer{Bars{Y: y[:30], Stems: true}, HLine{Solid: true}}},
					{Title: "Cloud", X: Axis{Label: "Return"}, Y: Axis{Label: "Volatility"}, Layers: []Layer{Points{X: y, Y: vol, Small: true}}},
					{Title: "Fan", X: Axis{Label: "Days ahead", Integer: true}, Layers: []Layer{
						Band{Label: "90%", X: steps, Low: make([]float64, 5), High: steps}, Band{Label: "50%", X: steps, Low: low, High: root},
					}},
					{Title: "Bars", Layers: []Layer{Bars{Y: root[:3], Color: Green}}},
					{Title: "Intraday", X: Axis{Dates: calendar("2006-01-02T15:04", "2024-03-01T09:30", 200, 5*time.Minute)}, Layers: []Layer{Line{Y: vol[:200]}}},
				}},
				Chart{Title: "Evidence", X: Axis{Label: "Log marginal likelihood"}, Y: Axis{Categories: []string{"sv", "svt", "garch"}}, Layers: []Layer{
					Intervals{Label: "Estimate", Low: []float64{-1205, -1203, -1230}, Mid: []float64{-1204, -1200, -1229}, High: []float64{-1203, -1197, -1228}},
				}},
				Verdict{Status: Caution, Title: "Few draws"}, Verdict{Status: Bad, Title: "Not converged"},
			}},
			{"Data", []Block{Facts{{"File", "prices.csv"}, {"Rows", Count(n)}}, Heading("Config"), Code("[model]\nname = \"sv\""), Note("A note."), traces}},
		},
	}
}

// everywhere puts s in every place that takes text.
func everywhere(s string) Page {
	one := []float64{0, 1}
	chart := Chart{Title: s, Caption: s, X: Axis{Label: s}, Y: Axis{Label: s, Categories: []string{s, s}},
		Layers: []Layer{Line{Label: s, Y: one}, Intervals{Label: s, Mid: one}}}
	section := Section{s, []Block{
		Paragraph(s), Paragraph("`" + s + "`"), Note(s), Heading(s), List{s}, Code(s), Facts{{s, s}}, chart, Grid{s, []Chart{chart, chart, chart}, s},
		Table{s, []string{s, s}, [][]Cell{{Text(s), {Text: s, Strong: true}, Num(1), Text(s + " in a sentence that is long")}}, s},
		Chart{X: Axis{Dates: []string{s, s}}, Layers: []Layer{Line{Y: one}}},
	}}
	return Page{s, s, Verdict{Bad, s, s, []string{s}}, Figures{{s, s, s}}, []Section{section, section, section}, s}
}

// awkwardPage draws every layer of every awkward series.
func awkwardPage() Page {
	nan, inf := math.NaN(), math.Inf(1)
	var grid Grid
	for _, v := range [][]float64{
		nil, {1}, {0, 0}, {5, 5, 5}, {nan, nan}, {inf, -inf}, {1, nan, 2, inf, 3, 4}, {1e-12, 3e-12}, {5e-324, 0},
		{-math.MaxFloat64, math.MaxFloat64}, {1e15, 1e15 + 1}, {1, 1 + 1e-9}, {-123456789, 5},
	} {
		first := append(v[:len(v):len(v)], nan)[0]
		for _, x := range [][]float64{nil, v} {
			grid.Charts = append(grid.Charts, Chart{Title: fmt.Sprint(v), Layers: []Layer{
				Line{X: x, Y: v}, Band{X: x, Low: v, High: v[:len(v)/2]}, Points{X: x, Y: v}, Intervals{At: x, Low: v, Mid: v, High: v},
			}})
		}
		grid.Charts = append(grid.Charts, Chart{Title: fmt.Sprint(v), Layers: []Layer{
			Bars{X: v, Y: v, Stems: true}, Bars{Y: v, Horizontal: true}, Bin(v, 3), HLine{Y: first}, VLine{X: first}, Shade{From: first, To: inf},
		}})
	}
	return only(Chart{}, Grid{}, Table{}, grid)
}

func TestPagesInBrowser(t *testing.T) {
	wideTable := Table{Rows: make([][]Cell, 1)}
	for range 11 {
		wideTable.Header = append(wideTable.Header, "Log likelihood")
		wideTable.Rows[0] = append(wideTable.Rows[0], Num(-12345.6))
	}
	long := everywhere(strings.Repeat("a_long_name/日本語", 12))
	long.Sections = long.Sections[:1]
	long.Sections[0].Add(wideTable)
	var paths []string
	dir := t.TempDir()
	for name, p := range map[string]Page{"full": fullPage(3100), "awkward": awkwardPage(), "long": long} {
		paths = append(paths, testenv.Write(t, filepath.Join(dir, name+".html"), string(render(t, p))))
	}
	browsertest.Check(t, paths...)
}

func TestTextStaysText(t *testing.T) {
	html := string(render(t, everywhere(`"'><q>&`)))
	if strings.Contains(html, "<q>") || strings.Contains(html, `"'>`) || !strings.Contains(html, "&lt;q&gt;&amp;") {
		t.Errorf("text was not escaped:\n%s", html)
	}
}

func TestAwkwardSeriesGiveFiniteCharts(t *testing.T) {
	for _, svg := range regexp.MustCompile(`<svg class="plot[^>]*>(.*?)</svg>`).FindAllSubmatch(render(t, awkwardPage()), -1) {
		if bad := regexp.MustCompile(`NaN|Inf| d="[^"]*\d{4}|^$`); bad.Match(svg[1]) {
			t.Errorf("%q in %s", bad.Find(svg[1]), svg[0])
		}
	}
	if html := render(t, only(Chart{Layers: []Layer{Line{Y: []float64{math.NaN()}}}})); !bytes.Contains(html, []byte("Nothing to show")) {
		t.Error("an empty chart does not say so")
	}
}

func TestLargePageIsSmallAndRepeatable(t *testing.T) {
	p := fullPage(18000)
	html := render(t, p)
	if len(html) > 1e6 {
		t.Errorf("the page has %d bytes", len(html))
	}
	if !bytes.Equal(html, render(t, p)) {
		t.Error("two renderings differ")
	}
}

func BenchmarkLargePage(b *testing.B) {
	p := fullPage(18000)
	for b.Loop() {
		b.ReportMetric(float64(len(render(b, p))), "bytes")
	}
}

func TestNumbers(t *testing.T) {
	for _, c := range [][2]string{
		{Numeric("-1.5").Text, "−1.5"}, {Numeric("-").Text, "–"},
		{Number(0), "0"}, {Number(math.NaN()), "–"}, {Number(math.Inf(-1)), "−∞"}, {Number(0.99996), "1.000"},
		{Number(-0.012345678), "−0.01235"}, {Number(1234567.8), "1,234,568"}, {Number(1.5e-9), "1.500e−9"},
		{Fixed(-0.001, 2), "0.00"}, {Fixed(-1234.56, 1), "−1,234.6"}, {Fixed(2e30, 1), "2.000e30"}, {Count(100), "100"},
		{Percent(0.0123, 1), "1.2%"}, {Percent(math.NaN(), 1), "–"}, {PValue(1e-5), "<0.001"}, {PValue(math.NaN()), "–"},
	} {
		if c[0] != c[1] {
			t.Errorf("got %s, want %s", c[0], c[1])
		}
	}
}
