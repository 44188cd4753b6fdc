package plugins

import (
	"fmt"
	"time"

	"github.com/svfit/svfit/diagnostics"
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/text/lists"
	"github.com/svfit/svfit/plugins/internal/wire"
)

// packPosterior returns a message, and the columns that its spans refer to. Settings
// do not travel: the host has them.
func packPosterior(p *framework.Posterior) (packed *wire.Posterior, columns [][]float64) {
	var offset uint64
	span := func(column []float64) *wire.Span {
		if column == nil {
			return nil
		}
		s := &wire.Span{Offset: offset, Length: uint64(len(column))}
		columns, offset = append(columns, column), offset+s.Length
		return s
	}
	summary := func(s framework.PathSummary) *wire.PathSummary {
		return &wire.PathSummary{Name: s.Name, Mean: span(s.Mean), Sd: span(s.SD), Q05: span(s.Q05), Q50: span(s.Q50), Q95: span(s.Q95)}
	}
	packed = &wire.Posterior{
		Chains: each(p.Chains, func(d framework.Draws) *wire.Draws {
			return &wire.Draws{
				Parameters: each(d.Parameters, span), LastState: each(d.LastState, span),
				LogDensity: span(d.LogDensity), Acceptance: span(d.Acceptance),
				WarmupNanoseconds: int64(d.WarmupTime), SamplingNanoseconds: int64(d.SamplingTime),
			}
		}),
		States: each(p.States, summary), Outputs: each(p.Outputs, summary),
		Paths: each(p.Paths, func(d framework.PathDraw) *wire.PathDraw {
			return &wire.PathDraw{Chain: int64(d.Chain), Draw: int64(d.Draw), States: each(d.States, span)}
		}),
		Nans: int64(p.NaNs),
	}
	if w := p.Weighted; w != nil {
		packed.Weighted = &wire.WeightedDraws{
			Parameters: each(w.Parameters, span), LastState: each(w.LastState, span),
			LogWeights: span(w.LogWeights), Normalised: span(w.Weights.Normalised),
			LogMean: w.Weights.LogMean, LogMeanMcse: w.Weights.LogMeanMCSE, Ess: w.Weights.ESS, ParetoK: w.Weights.ParetoK,
		}
	}
	return packed, columns
}

// unpackPosterior returns all but the Settings, if it has the shape that was asked
// for, on which later code relies.
func unpackPosterior(packed *wire.Posterior, values []byte, problem framework.Problem, weighted bool, o framework.SampleOptions) (*framework.Posterior, error) {
	m, dates, schedule := problem.Model, problem.Data.Len(), o.Schedule
	r := &spanReader{values: values}
	r.count("chains", len(packed.Chains), schedule.Chains)
	r.count("states", len(packed.States), len(m.States))
	r.count("outputs", len(packed.Outputs), len(m.Outputs))
	if len(m.States) > 0 {
		r.count("paths", len(packed.Paths), o.StateDraws)
	}
	p := &framework.Posterior{
		Chains:  each(packed.Chains, func(d *wire.Draws) framework.Draws { return r.draws(d, m, schedule.Draws) }),
		States:  each(packed.States, func(s *wire.PathSummary) framework.PathSummary { return r.summary(s, dates, false) }),
		Outputs: each(packed.Outputs, func(s *wire.PathSummary) framework.PathSummary { return r.summary(s, dates, true) }),
		Paths: each(packed.Paths, func(d *wire.PathDraw) framework.PathDraw {
			if d.Chain < 0 || d.Chain >= int64(schedule.Chains) || d.Draw < 0 || d.Draw >= int64(schedule.Draws) {
				r.fail("a path belongs to no draw")
			}
			return framework.PathDraw{Chain: int(d.Chain), Draw: int(d.Draw), States: r.columns("a path", d.States, len(m.States), dates)}
		}),
		NaNs: int(packed.Nans),
	}
	if w, size := packed.Weighted, schedule.Chains*schedule.Draws; weighted {
		p.Weighted = &framework.WeightedDraws{
			Parameters: r.columns("weighted.parameters", w.GetParameters(), len(m.Parameters), size),
			LastState:  r.columns("weighted.last_state", w.GetLastState(), len(m.States), size),
			LogWeights: r.column("weighted.log_weights", w.GetLogWeights(), size),
			Weights: diagnostics.Weights{
				Normalised: r.column("weighted.normalised", w.GetNormalised(), size),
				LogMean:    w.GetLogMean(), LogMeanMCSE: w.GetLogMeanMcse(), ESS: w.GetEss(), ParetoK: w.GetParetoK(),
			},
		}
	}
	return p, r.err
}

// A spanReader reads columns from a run's values, and keeps the first fault.
type spanReader struct {
	values []byte
	err    error
}

func (r *spanReader) fail(format string, args ...any) {
	if r.err == nil {
		r.err = fmt.Errorf(format, args...)
	}
}

func (r *spanReader) count(field string, got, want int) {
	if got != want {
		r.fail("%s has the wrong length: %d, not %d", field, got, want)
	}
}

func (r *spanReader) column(field string, s *wire.Span, length int) []float64 {
	r.count(field, int(s.GetLength()), length)
	if sent := uint64(len(r.values) / doubleSize); s.GetOffset() > sent || s.GetLength() > sent-s.GetOffset() {
		r.fail("%s lies beyond the %d values that were sent", field, sent)
	}
	if r.err != nil {
		return nil
	}
	column := make([]float64, length)
	r.err = unpack(field, r.values[s.GetOffset()*doubleSize:][:length*doubleSize], length, column)
	return column
}

func (r *spanReader) columns(field string, spans []*wire.Span, count, length int) [][]float64 {
	r.count(field, len(spans), count)
	return lists.Of(spans, func(s *wire.Span) []float64 { return r.column(field, s, length) })
}

func (r *spanReader) draws(packed *wire.Draws, m framework.Model, length int) framework.Draws {
	d := framework.Draws{
		Parameters: r.columns("parameters", packed.Parameters, len(m.Parameters), length),
		LastState:  r.columns("last_state", packed.LastState, len(m.States), length),
		LogDensity: r.column("log_density", packed.LogDensity, length),
		Acceptance: r.column("acceptance", packed.Acceptance, length),
		WarmupTime: time.Duration(packed.WarmupNanoseconds), SamplingTime: time.Duration(packed.SamplingNanoseconds),
	}
	if hasNaN(d.Parameters...) || hasNaN(d.LastState...) || hasNaN(d.LogDensity, d.Acceptance) {
		r.fail("a draw is NaN")
	}
	return d
}

func (r *spanReader) summary(packed *wire.PathSummary, dates int, quantiles bool) framework.PathSummary {
	column := func(s *wire.Span) []float64 { return r.column("the summary of "+packed.Name, s, dates) }
	s := framework.PathSummary{Name: packed.Name, Mean: column(packed.Mean), SD: column(packed.Sd)}
	if quantiles {
		s.Q05, s.Q50, s.Q95 = column(packed.Q05), column(packed.Q50), column(packed.Q95)
	}
	return s
}
