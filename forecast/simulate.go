package forecast

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mathext"

	"github.com/svfit/svfit/internal/infer/cloud"
	"github.com/svfit/svfit/internal/infer/predictive"
	"github.com/svfit/svfit/internal/num/columns"
	"github.com/svfit/svfit/internal/num/numeric"
	"github.com/svfit/svfit/internal/num/vec"
)

// A simulation turns the paths of a fan into figures, a date at a time.
type simulation struct {
	*fan
	options Options
	// errors has, for each series, the law of ε on each path. It is nil if the model
	// lacks framework.LocationScale.
	errors [][]predictive.Run
	// outputs has a column for each, and views has headers for them in each section.
	outputs [][]float64
	views   [][][]float64
	// spans is all the paths, and then each section.
	spans     []span
	portfolio []float64
}

func newSimulation(ctx context.Context, origin Origin, o Options, filtered cloud.Cloud, paths, draws int) (*simulation, error) {
	fan, err := newFan(ctx, origin, filtered, paths, draws, o.Seed)
	if err != nil {
		return nil, err
	}
	s := &simulation{fan: fan, options: o, outputs: columns.New(len(fan.model.Outputs), fan.paths)}
	scratch := make([]float64, s.paths)
	s.spans = []span{{0, s.paths, scratch}}
	for _, c := range s.sections {
		s.spans = append(s.spans, span{c.from, c.to, scratch[c.from:c.to]})
		s.views = append(s.views, make([][]float64, len(s.outputs)))
	}
	return s, nil
}

// integrateFirst finds the first step from a posterior with no random numbers, if the
// model allows. Given a draw the next state is Gaussian, and a few evenly spread points
// integrate over it with far less error than the draws themselves have.
func (f *Forecast) integrateFirst(ctx context.Context, origin Origin, o Options) error {
	const pointsPerDraw, fewestPoints = 8, 4000
	m, _ := origin.Model.StateSpace()
	if ok, err := predictive.HasMoments(m); !ok || len(origin.Model.States) > 1 {
		return err
	}
	points := len(origin.draws(mostDraws))
	if origin.Model.Recursion == nil {
		points = max(pointsPerDraw*points, fewestPoints)
	}
	s, err := newSimulation(ctx, origin, o, cloud.Cloud{}, points, mostDraws)
	if err != nil {
		return err
	}
	s.even = true
	if err := s.advance(ctx, true); err != nil {
		return err
	}
	first := s.sample(0)
	mean, variance := s.moments(first)
	f.Draws, f.Steps = s.draws, []Period{{Series: []Outlook{s.outlook(ctx, first, mean, variance, origin.mean(0))}, Outputs: s.bands()}}
	return ctx.Err()
}

// simulate adds all that f lacks.
func (f *Forecast) simulate(ctx context.Context, origin Origin, o Options, filtered cloud.Cloud) error {
	s, err := newSimulation(ctx, origin, o, filtered, o.Paths, drawsFor(o.Paths))
	if err != nil {
		return err
	}
	f.Paths, f.Draws = s.paths, max(f.Draws, s.draws)
	expected, err := s.expectedVariances(ctx)
	if err != nil {
		return err
	}
	k, known := len(s.model.Series), len(f.Steps)
	sums, summedMeans, summed := columns.New(k, s.paths), s.estimates(k), s.estimates(k)
	// While every path has the same mean the returns are uncorrelated, and variances add.
	additive := s.sd != nil
	for t := range o.Horizon {
		if err := s.advance(ctx, t >= known); err != nil {
			return err
		}
		samples, means, variances := make([]predictive.Mixture, k), make([]estimate, k), make([]estimate, k)
		for j := range k {
			samples[j] = s.sample(j)
			means[j], variances[j] = s.moments(samples[j])
			if expected != nil {
				variances[j] = expected[t]
			} else if t < known && s.draws == 0 {
				vec.Fill(means[j], f.Steps[t].Series[j].Mean.Value-origin.mean(j))
				vec.Fill(variances[j], f.Steps[t].Series[j].Variance.Value)
			}
			floats.Add(summedMeans[j], means[j])
			floats.Add(summed[j], variances[j])
			if t < known {
				summed[j][0] += f.Steps[t].Series[j].Variance.Value - variances[j][0]
			}
			additive = additive && floats.Min(s.mean[j]) == floats.Max(s.mean[j])
		}
		if t >= known {
			f.Steps = append(f.Steps, Period{Series: s.outlooks(ctx, samples, means, variances, 1), Outputs: s.bands()})
		}
		s.join(ctx, &f.Steps[t], s.At.Series, means, variances, 1)
		last := t > 0 && t == o.Horizon-1
		for j := range k {
			if last {
				samples[j].Centre = floats.AddTo(make([]float64, s.paths), sums[j], samples[j].Centre)
				if means[j], variances[j] = summedMeans[j], summed[j]; !additive {
					_, variances[j] = s.moments(samples[j])
				}
			}
			floats.Add(sums[j], s.At.Series[j])
		}
		if last {
			f.Total.Series = s.outlooks(ctx, samples, means, variances, o.Horizon)
			s.join(ctx, &f.Total, sums, means, variances, o.Horizon)
		}
	}
	return ctx.Err()
}

// advance takes a step, with the outputs if they are wanted.
func (s *simulation) advance(ctx context.Context, outputs bool) error {
	err := s.step(ctx, func(c *section, b batch) error {
		if outputs && len(s.outputs) > 0 {
			c.equations.Outputs(b.theta, c.At, columns.View(s.views[c.index], s.outputs, b.from, b.to))
		}
		return nil
	})
	if err != nil || s.errors != nil || s.sd == nil {
		return err
	}
	return s.tabulateErrors(ctx)
}

// tabulateErrors finds the law of ε at each batch's parameters, from its first path.
func (s *simulation) tabulateErrors(ctx context.Context) error {
	s.errors = make([][]predictive.Run, len(s.model.Series))
	for j := range s.errors {
		runs := make([][]predictive.Run, len(s.sections))
		if err := s.eachSection(ctx, func(c *section) error {
			errors, state := predictive.NewErrors(s.model, c.equations, j, s.origin.nextCovariates()), make([]float64, len(s.At.State))
			for _, b := range c.batches {
				law, err := errors.Law(b.theta, columns.AppendRow(state[:0], s.At.State, b.from), s.mean[j][b.from], s.sd[j][b.from])
				if err != nil {
					return err
				}
				runs[c.index] = predictive.Extend(runs[c.index], law, b.from, b.to)
			}
			return nil
		}); err != nil {
			return err
		}
		s.errors[j] = slices.Concat(runs...)
	}
	return nil
}

// expectedVariances returns each step's variance under a Recursion with no simulation,
// or nil if that cannot be had. Where a variance is near to having no mean, the average
// over any number of paths falls far short of it.
func (s *simulation) expectedVariances(ctx context.Context) ([]estimate, error) {
	if s.origin.Model.Recursion == nil || s.sd == nil || len(s.model.Series) > 1 {
		return nil, nil
	}
	expected, linear := s.estimates(s.options.Horizon), make([]bool, len(s.sections))
	err := s.eachSection(ctx, func(c *section) error {
		paths, variances := newColumns(s.model, len(probes), true), make([]float64, len(expected))
		for _, b := range c.batches {
			paths.observe(s.origin)
			columns.Repeat(paths.Next.Mean, s.Next.Mean, b.from, len(probes))
			if ctx.Err() != nil || !expectedVariances(&paths, c.equations, c.moments, b.theta, variances) {
				return ctx.Err()
			}
			for t, v := range variances {
				expected[t][1+c.index] += v * (float64(b.to-b.from) / float64(c.to-c.from))
			}
		}
		linear[c.index] = true
		return nil
	})
	if slices.Contains(linear, false) {
		return nil, err
	}
	for _, e := range expected {
		for g, c := range s.sections {
			e[0] += e[1+g] * (float64(c.to-c.from) / float64(s.paths))
		}
	}
	return expected, err
}

func (s *simulation) estimates(n int) []estimate { return columns.New(n, len(s.spans)) }

// sample returns the law of series j on the latest date.
func (s *simulation) sample(j int) predictive.Mixture {
	if s.sd == nil {
		return predictive.Mixture{Centre: s.At.Series[j]}
	}
	return predictive.Mixture{Centre: s.mean[j], Scale: s.sd[j], Errors: s.errors[j]}
}

func (s *simulation) moments(x predictive.Mixture) (mean, variance estimate) {
	e := s.estimates(2)
	for g, p := range s.spans {
		e[0][g], e[1][g] = p.of(x).Moments()
	}
	return e[0], e[1]
}

// outlooks describes each series' return over so many steps.
func (s *simulation) outlooks(ctx context.Context, samples []predictive.Mixture, means, variances []estimate, steps int) (all []Outlook) {
	for j, x := range samples {
		all = append(all, s.outlook(ctx, x, means[j], variances[j], float64(steps)*s.origin.mean(j)))
	}
	return all
}

// outlook describes x + shift. It stops short if ctx ends.
func (s *simulation) outlook(ctx context.Context, x predictive.Mixture, mean, variance estimate, shift float64) Outlook {
	tail := predictive.TailOf(s.options.UpperTail)
	out, sign := Outlook{Mean: figure(mean), Variance: figure(variance)}, float64(tail)
	out.Mean.Value += shift
	defined, spread := numeric.Finite(vec.Sum(x.Centre)+vec.Sum(x.Scale)), s.spans[0].of(x).Spread()
	for _, level := range s.options.Levels {
		e, guess := s.estimates(2), sign*mean[0]+spread*mathext.NormalQuantile(level)
		for g, p := range s.spans {
			if e[0][g], e[1][g] = math.NaN(), math.NaN(); defined && ctx.Err() == nil {
				e[0][g], e[1][g] = p.of(x).Loss(tail, 1-level, guess, spread)
			}
			guess = e[0][0]
		}
		risk := Risk{level, figure(e[0]), figure(e[1])}
		risk.VaR.Value += sign * shift
		risk.ES.Value += sign * shift
		out.Risks = append(out.Risks, risk)
	}
	return out
}

func (s *simulation) bands() (bands []Band) {
	for j, column := range s.outputs {
		e, defined := s.estimates(3), !math.IsNaN(vec.Sum(column))
		for g, p := range s.spans {
			copy(p.scratch, column[p.from:p.to])
			for i, level := range [...]float64{0.05, 0.5, 0.95} {
				if e[i][g] = math.NaN(); defined {
					e[i][g] = predictive.Select(p.scratch, level)
				}
			}
		}
		bands = append(bands, Band{s.model.Outputs[j], figure(e[0]), figure(e[1]), figure(e[2])})
	}
	return bands
}

// join adds to p what concerns the series together, from their drawn returns over so many
// steps. A covariance is the returns' correlation times the two series' sds, which are
// better known.
func (s *simulation) join(ctx context.Context, p *Period, returns [][]float64, means, variances []estimate, steps int) {
	k, weights := len(returns), s.options.Weights
	e := s.estimates(4)
	mean, variance, correlation, covariance := e[0], e[1], e[2], e[3]
	for i := range k {
		var covariances, correlations []Figure
		for j := range k {
			for g, part := range s.spans {
				if correlation[g], covariance[g] = 1, variances[i][g]; i != j {
					correlation[g] = correlate(returns[min(i, j)][part.from:part.to], returns[max(i, j)][part.from:part.to])
					covariance[g] = correlation[g] * (math.Sqrt(variances[i][g]) * math.Sqrt(variances[j][g]))
				}
			}
			if len(weights) > 0 {
				floats.AddScaled(variance, weights[i]*weights[j], covariance)
			}
			covariances, correlations = append(covariances, figure(covariance)), append(correlations, figure(correlation))
		}
		if k > 1 {
			p.Covariance, p.Correlation = append(p.Covariance, covariances), append(p.Correlation, correlations)
		}
	}
	if len(weights) == 0 {
		return
	}
	shift := 0.0
	s.portfolio = slices.Grow(s.portfolio[:0], s.paths)[:s.paths]
	clear(s.portfolio)
	for j, w := range weights {
		floats.AddScaled(s.portfolio, w, returns[j])
		floats.AddScaled(mean, w, means[j])
		shift += w * float64(steps) * s.origin.mean(j)
	}
	p.Portfolio = new(s.outlook(ctx, predictive.Mixture{Centre: s.portfolio}, mean, variance, shift))
}

func correlate(x, y []float64) float64 {
	n, sumX, sumY := float64(len(x)), vec.Sum(x), vec.Sum(y)
	return (vec.Dot(x, y) - sumX*sumY/n) / math.Sqrt(vec.Dot(x, x)-sumX*sumX/n) / math.Sqrt(vec.Dot(y, y)-sumY*sumY/n)
}
