package main

import (
	"math"
	"slices"
)

// figures are what one run cost and found, by name.
type figures map[string]float64

const (
	seconds          = "seconds"
	processorSeconds = "processor seconds"
	samplingSeconds  = "sampling seconds" // of the first chain, after its warm-up
	megabytes        = "megabytes"
	observations     = "n"
	unconverged      = "unconverged"
	ess              = "ess" // the smallest bulk ESS over the parameters
	inefficiency     = "inefficiency"
	perSecond        = "effective draws a second"
)

// setSpeed says how a sampler does on its worst parameter.
func (f figures) setSpeed(smallestESS float64, iterations int) {
	f[ess], f[inefficiency], f[perSecond] = smallestESS, float64(iterations)/smallestESS, smallestESS/f[seconds]
}

// An entrant makes one run. That of an absent peer is nil.
type entrant func(seed int) figures

// runs holds an entrant's figures for each seed. What it lacks is NaN, which prints as a dash.
type runs []figures

// inTurn runs each entrant with each seed. They take turns, forwards and then backwards,
// so that a drift in the machine's speed touches all alike.
func (b *bench) inTurn(entrants ...entrant) []runs {
	if b.repeats > 1 {
		b.note("Each measurement is the median over seeds 1 to %d, and a ratio is the median of those seeds' ratios.", b.repeats)
	} else {
		b.note("Each measurement is of one run, with seed 1.")
	}
	results := make([]runs, len(entrants))
	for seed := 1; seed <= b.repeats; seed++ {
		order := slices.All(entrants)
		if seed%2 == 0 {
			order = slices.Backward(entrants)
		}
		for i, enter := range order {
			if enter != nil && b.err == nil {
				results[i] = append(results[i], enter(seed))
			}
		}
	}
	return results
}

func (r runs) all(name string) (values []float64) {
	for _, f := range r {
		value, ok := f[name]
		if !ok {
			value = math.NaN()
		}
		values = append(values, value)
	}
	return values
}

func (r runs) median(name string) float64 { return median(r.all(name)) }

func (r runs) count(name string) count { return count(r.median(name)) }

// speed returns the cells that go under [speedHeader].
func (r runs) speed() []any {
	return []any{r.median(seconds), r.median(inefficiency), r.median(perSecond)}
}

func speedHeader(first string) []any { return []any{first, "Inefficiency", "Effective draws/s"} }

// over returns the ratio of a figure to that of other runs. Pairing them by seed cancels
// the noise of the ESS between two builds that make the same draws.
func (r runs) over(other runs, name string) float64 {
	ratios, below := r.all(name)[:min(len(r), len(other))], other.all(name)
	for i := range ratios {
		ratios[i] /= below[i]
	}
	return median(ratios)
}

// median is NaN if any value is, or if there is none.
func median(values []float64) float64 {
	values = slices.Sorted(slices.Values(values))
	if len(values) == 0 || math.IsNaN(values[0]) {
		return math.NaN()
	}
	return (values[(len(values)-1)/2] + values[len(values)/2]) / 2
}
