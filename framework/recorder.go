package framework

import (
	"fmt"
	"math"
	"slices"

	"github.com/svfit/svfit/internal/num/columns"
	"github.com/svfit/svfit/internal/num/histogram"
	"github.com/svfit/svfit/internal/num/numeric"
	"github.com/svfit/svfit/internal/num/vec"
)

// outputDraws is about how many draws, over all chains, feed the summaries of
// the outputs. That puts a 5% quantile within 0.05 sd.
const outputDraws = 2000

// A recorder keeps one chain's draws, and summarises its paths as they pass so
// that memory does not grow as dates × draws.
type recorder struct {
	chain   *Chain
	index   int
	options SampleOptions
	theta   []float64

	draws Draws
	paths []PathDraw
	nans  int
	path  moments

	states, outputs [][]float64
	// histograms has, for each output and date, its unconstrained values.
	histograms    []*histogram.Bank
	outputMoments []moments
}

func newRecorder(chain *Chain, index int, options SampleOptions) *recorder {
	m := chain.Target.model
	_, n, d := chain.Target.Dims()
	kept := options.Schedule.Draws
	r := &recorder{
		chain: chain, index: index, options: options, theta: chain.Target.NewTheta(),
		draws: Draws{
			Parameters: columns.New(len(m.Parameters), kept), LastState: columns.New(d, kept),
			LogDensity: make([]float64, kept), Acceptance: make([]float64, kept),
		},
		path: newMoments(n * d), states: make([][]float64, d), outputs: columns.New(len(m.Outputs), n),
	}
	for range m.Outputs {
		r.histograms = append(r.histograms, histogram.NewBank(n))
		r.outputMoments = append(r.outputMoments, newMoments(n))
	}
	return r
}

// add records the chain's state as draw i of owner, which after resampling may
// be another chain's recorder. It writes to no more of owner than that draw.
func (r *recorder) add(owner *recorder, i int, acceptance float64) {
	state, draws := &r.chain.State, &owner.draws
	r.chain.Target.Constrain(r.theta, state.Position)
	columns.SetRow(draws.Parameters, i, r.theta)
	draws.LogDensity[i], draws.Acceptance[i] = state.LogDensity, acceptance
	if len(r.states) == 0 {
		return
	}
	for j, column := range columns.Split(r.states, state.Path) {
		draws.LastState[j][i] = column[len(column)-1]
	}
	r.path.add(state.Path)

	schedule := r.options.Schedule
	if picked(i, schedule.Draws, max(outputDraws/schedule.Chains, 1)) {
		r.addOutputs()
	}
	if picked(owner.index*schedule.Draws+i, schedule.Chains*schedule.Draws, r.options.StateDraws) {
		states := columns.Of(len(r.states), slices.Clone(state.Path))
		r.paths = append(r.paths, PathDraw{Chain: owner.index, Draw: i, States: states})
	}
}

// picked reports whether i is one of k evenly spaced members of 0, …, n−1.
func picked(i, n, k int) bool { return (i+1)*k/n > i*k/n }

func (r *recorder) addOutputs() {
	target := r.chain.Target
	target.equations.Outputs(r.theta, Batch{r.states, target.data.Series, target.data.Covariates}, r.outputs)
	for o, values := range r.outputs {
		r.outputMoments[o].add(values)
		if support := target.model.Outputs[o].Support; support == Above(0) {
			vec.Log(values, values)
		} else {
			for t, v := range values {
				values[t] = support.unconstrain(v)
			}
		}
		target.nans += r.histograms[o].Add(values)
	}
}

// finish checks the draws, and lets go of the chain's workspace.
func (r *recorder) finish() error {
	r.nans, r.chain, r.states, r.outputs = r.chain.Target.nans, nil, nil, nil
	total := vec.Sum(r.path.sum) + vec.Sum(r.draws.LogDensity)
	for _, column := range r.draws.Parameters {
		total += vec.Sum(column)
	}
	if !numeric.Finite(total) {
		return fmt.Errorf("chain %d moved to a point that is not finite, which is a fault of the sampler", r.index+1)
	}
	if i := slices.IndexFunc(r.draws.Acceptance, math.IsNaN); i >= 0 {
		return fmt.Errorf("chain %d gave an acceptance rate of NaN at draw %d, which is a fault of the sampler", r.index+1, i+1)
	}
	return nil
}

// combine pools the chains, in order, so that the result does not depend on
// which finished first.
func combine(m Model, settings []Setting, recorders []*recorder) *Posterior {
	p := &Posterior{Settings: settings}
	for _, r := range recorders {
		p.Chains, p.Paths, p.NaNs = append(p.Chains, r.draws), append(p.Paths, r.paths...), p.NaNs+r.nans
	}
	if len(m.States) == 0 {
		return p
	}
	mean, sd := poolMoments(recorders, func(r *recorder) *moments { return &r.path })
	n := len(mean) / len(m.States)
	for j, name := range m.States {
		p.States = append(p.States, PathSummary{Name: name, Mean: mean[j*n : (j+1)*n], SD: sd[j*n : (j+1)*n]})
	}
	for o, output := range m.Outputs {
		q := columns.New(3, n)
		for t := range n {
			var pooled histogram.Histogram
			for _, r := range recorders {
				pooled.Merge(r.histograms[o].At(t))
			}
			for i, level := range []float64{0.05, 0.5, 0.95} {
				q[i][t], _ = output.Support.constrain(pooled.Quantile(level))
			}
		}
		mean, sd := poolMoments(recorders, func(r *recorder) *moments { return &r.outputMoments[o] })
		p.Outputs = append(p.Outputs, PathSummary{Name: output.Name, Mean: mean, SD: sd, Q05: q[0], Q50: q[1], Q95: q[2]})
	}
	return p
}

// moments sums the distances of count draws from the first, and their squares,
// so that a spread far smaller than the mean is not lost to rounding.
type moments struct {
	centre, sum, squares []float64
	count                int
}

func newMoments(n int) moments {
	return moments{centre: make([]float64, n), sum: make([]float64, n), squares: make([]float64, n)}
}

func (m *moments) add(x []float64) {
	if m.count == 0 {
		copy(m.centre, x)
	}
	m.count++
	vec.Accumulate(m.sum, m.squares, x, m.centre)
}

func poolMoments(recorders []*recorder, of func(*recorder) *moments) (mean, sd []float64) {
	centre := of(recorders[0]).centre
	mean, sd = make([]float64, len(centre)), make([]float64, len(centre))
	for t, c := range centre {
		var count, sum, squares float64
		for _, r := range recorders {
			m := of(r)
			k, offset := float64(m.count), m.centre[t]-c
			count += k
			sum += m.sum[t] + k*offset
			squares += m.squares[t] + 2*offset*m.sum[t] + k*offset*offset
		}
		mean[t] = c + sum/count
		sd[t] = math.Sqrt(max(squares-sum*sum/count, 0) / max(count-1, 1))
	}
	return mean, sd
}
