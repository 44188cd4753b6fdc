package report

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/svfit/svfit/diagnostics"
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/io/page"
	"github.com/svfit/svfit/internal/io/summary"
	"github.com/svfit/svfit/internal/text/lists"
	"github.com/svfit/svfit/internal/text/ordered"
)

// takeDraws names a sampler's draws. Where the origin lacks them, as it does without the
// model, the summary tells which columns there are.
func (f *fit) takeDraws() {
	m, chains := f.Origin.Model, f.Origin.Chains
	if chains == nil {
		m = framework.Model{States: lists.Of(f.DrawnStates(), func(s ordered.Member[summary.Figures]) string { return s.Name })}
		for _, p := range f.Parameters {
			m.Parameters = append(m.Parameters, framework.Parameter{Name: p.Name, Support: framework.Real()})
		}
		chains, f.unread = f.ReadChains(f.Dir, m)
	}
	f.draws = map[string][][]float64{}
	for _, c := range chains {
		for i, p := range m.Parameters {
			f.draws[p.Name] = append(f.draws[p.Name], c.Parameters[i])
		}
		for j, state := range m.States {
			f.draws[state+"_last"] = append(f.draws[state+"_last"], c.LastState[j])
		}
	}
}

// priors needs the model, since a prior is normalised on its parameter's support.
func (f *fit) priors(context.Context) ([]page.Block, error) {
	if f.Sampler == nil || f.AllFixed() {
		return nil, nil
	}
	if f.Origin.Model.Name == "" {
		return nil, f.Absent
	}
	if f.unread != nil {
		return nil, f.unread
	}
	grid := page.Grid{Caption: "The bars are what is known of each parameter after seeing the data, and the dashed line is what was assumed before, on the same scale. " +
		"Where the line is low and flat under the bars, the data decided. Where the two are alike, the estimate rests on the prior."}
	for _, m := range f.Monitored() {
		parameters := f.Origin.Model.Parameters
		i := slices.IndexFunc(parameters, func(p framework.Parameter) bool { return p.Name == m.Name })
		if i < 0 {
			return nil, fmt.Errorf("model %s no longer has a parameter %s", f.Model, m.Name)
		}
		text := summary.Text(f.Parameters.Get(m.Name).Prior)
		prior, err := framework.ParsePrior(text, parameters[i].Support)
		if err != nil {
			return nil, fmt.Errorf("the prior of %s: %w", m.Name, err)
		}
		grid.Charts = append(grid.Charts, page.Chart{
			Title: m.Name + " ~ " + page.Prior(text), Y: page.Axis{Hidden: true}, Layers: priorAndPosterior(prior, slices.Concat(f.draws[m.Name]...)),
		})
	}
	return []page.Block{grid}, nil
}

// priorAndPosterior sorts the draws. It leaves out the outermost, as a long tail would
// squeeze the rest into one bar.
func priorAndPosterior(prior framework.Prior, draws []float64) []page.Layer {
	slices.Sort(draws)
	const oneIn, points = 1000, 80
	bins := min(max(len(draws)/20, 8), 30)
	kept := draws[len(draws)/oneIn : len(draws)-len(draws)/oneIn]
	posterior := page.Bin(kept, bins)
	if posterior.Edges == nil {
		return nil
	}
	posterior.Label = "Posterior"
	floats.Scale(float64(len(kept))/float64(len(draws)), posterior.Heights)

	low, high, support := posterior.Edges[0], posterior.Edges[bins], prior.Support()
	margin := (high - low) / 4
	edges := floats.Span(make([]float64, points+1), max(low-margin, support.Lower), min(high+margin, support.Upper))
	// The mean density of each step is finite even where the density is not.
	line := page.Line{Label: "Prior", Color: page.Vermillion, Dash: page.Dashed}
	for i := range points {
		a, b := edges[i], edges[i+1]
		line.X, line.Y = append(line.X, (a+b)/2), append(line.Y, (prior.CDF(b)-prior.CDF(a))/(b-a))
	}
	return []page.Layer{posterior, line}
}

func (f *fit) sampling(context.Context) ([]page.Block, error) {
	if f.Sampler == nil || len(f.Monitored()) == 0 {
		return nil, nil
	}
	if f.unread != nil {
		return []page.Block{f.diagnosticsTable()}, f.unread
	}
	if !f.Weighted() {
		return []page.Block{f.diagnosticsTable(), f.traces(), f.drawCorrelations()}, nil
	}
	draws := f.Sampler.Chains * f.Sampler.Draws
	limit := diagnostics.Weights{Normalised: make([]float64, draws)}.MaxParetoK()
	note := "should be at most " + page.Fixed(limit, 2)
	if math.IsNaN(f.ParetoK.Float()) {
		note = "none, as the draws are too few or the largest weights are equal"
	}
	return []page.Block{
		page.Paragraph("This sampler gives independent draws with weights, so there is no chain to trace. " +
			"The figures can be trusted if no few draws hold most of the weight, which Pareto k measures."),
		page.Figures{
			{Label: "Pareto k", Value: page.Fixed(f.ParetoK.Float(), 2), Note: note},
			{Label: "Worth of the weighted draws", Value: page.Fixed(math.Floor(f.WeightsESS.Float()), 0), Note: "draws of equal weight, out of " + page.Count(draws)},
		},
		f.diagnosticsTable(),
	}, nil
}

func (f *fit) traces() page.Grid {
	// More of either would hide one another.
	const mostChains, mostDraws = 6, 200
	s := f.Sampler
	step := max((s.Draws+mostDraws-1)/mostDraws, 1)
	grid := page.Grid{
		Title:   "Traces",
		Caption: "Each chain's draws after warm-up, in order. The chains should overlap in one level, ragged band. A drift, a flat stretch or a chain on its own means that the run is too short.",
	}
	if step > 1 {
		grid.Caption += fmt.Sprintf(" One draw in %d is shown.", step)
	}
	if s.Chains > mostChains {
		grid.Caption += fmt.Sprintf(" The first %d chains of %d are shown.", mostChains, s.Chains)
	}
	for _, m := range f.Monitored() {
		c := page.Chart{Title: m.Name, X: page.Axis{Label: "Draw", Integer: true}}
		chains := f.draws[m.Name]
		for k, chain := range chains[:min(len(chains), mostChains)] {
			line := page.Line{Label: fmt.Sprint("Chain ", k+1), Color: page.Palette(k), Thin: true}
			for i := 0; i < len(chain); i += step {
				line.X, line.Y = append(line.X, float64(i+1)), append(line.Y, chain[i])
			}
			c.Layers = append(c.Layers, line)
		}
		grid.Charts = append(grid.Charts, c)
	}
	return grid
}

func (f *fit) drawCorrelations() page.Grid {
	lags := min(40, f.Sampler.Draws/2)
	grid := page.Grid{
		Title:   "Autocorrelation of the draws",
		Caption: "How much a draw resembles the one that many steps before, averaged over the chains. The sooner the bars fall to 0, the more each draw is worth.",
	}
	for _, m := range f.Monitored() {
		mean, chains := make([]float64, lags+1), f.draws[m.Name]
		for _, chain := range chains {
			floats.AddScaled(mean, 1/float64(len(chains)), autocorrelations(chain, lags))
		}
		grid.Charts = append(grid.Charts, page.Chart{
			Title: m.Name, X: page.Axis{Label: "Lag", Integer: true}, Layers: []page.Layer{page.Bars{Y: mean, Stems: true}}, Short: true,
		})
	}
	return grid
}

// autocorrelations returns those at lags 0 to lags, which are NaN if nothing varies.
func autocorrelations(values []float64, lags int) []float64 {
	x, r := slices.Clone(values), make([]float64, lags+1)
	floats.AddConst(-stat.Mean(x, nil), x)
	for k := range min(lags+1, len(x)) {
		r[k] = floats.Dot(x[k:], x[:len(x)-k])
	}
	return scaled(r, 1/r[0])
}
