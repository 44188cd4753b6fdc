package optimum

import (
	"math"
	"slices"
)

const (
	// indifference is the change in the criterion that counts as none.
	indifference = 1e-3
	// loose is the standard error of a log or logit beyond which a bound is suspected.
	// Next to one, where the criterion goes as −exp(−u), a level point has one of 70.
	loose = 2
	// stride is the step of a walk, which goes up to farthest from the guess.
	stride, farthest = 2, 24
	// Beyond nearLogit, which is 10⁻³ of the distance between two bounds, a walk ends as
	// soon as little is left to gain: a likelihood can be very slow to evaluate there.
	nearLogit, lastLogit = 7, 18
)

// A place is where a coordinate's supremum lies.
type place int

const (
	inside place = iota
	atLower
	atUpper
	// anywhere is for a coordinate on which the criterion does not depend.
	anywhere
)

func (p place) atBound() bool { return p == atLower || p == atUpper }

// An attempt is a search from one start.
type attempt struct {
	// summit is over the coordinates that are inside, with the others held.
	summit
	places []place
	// settled is set if no walk found anything new, and unbounded if one ended with the
	// criterion still rising. ridge is set if several coordinates can move together
	// at no cost, and loose if one is barely determined.
	settled, unbounded, ridge, loose bool
}

func (a *attempt) inside() (coordinates []int) {
	for k, p := range a.places {
		if p == inside {
			coordinates = append(coordinates, k)
		}
	}
	return coordinates
}

func (a *attempt) definite() bool { return a.expansion.definite() && !a.ridge }

func (a *attempt) stationary() bool { return a.level && a.settled && !a.unbounded }

func (a *attempt) converged() bool {
	explained := !slices.Contains(a.places, anywhere) || slices.ContainsFunc(a.places, place.atBound)
	return a.stationary() && a.definite() && explained
}

// firm reports whether the data determine every parameter well, so that another start
// is unlikely to find a higher maximum.
func (a *attempt) firm() bool { return !a.loose && len(a.inside()) == len(a.places) }

func (s *search) attempt(start point) *attempt {
	a := &attempt{summit: summit{point: start}, places: make([]place, len(s.free))}
	// A coordinate that reached its bound along a ridge cannot go there alone.
	alongRidge := make([]bool, len(s.free))
	for range 6 + 3*len(s.free) {
		a.summit = s.climb(a.point, a.inside())
		suspects := s.suspects(a)
		a.loose, a.unbounded, a.settled = len(suspects) > 0, false, true
		for k, was := range a.places {
			if (was != inside && !alongRidge[k] || slices.Contains(suspects, k)) && s.review(a, k, nil) {
				a.settled = false
			}
		}
		if a.settled && a.loose && len(a.inside()) > 1 {
			k := suspects[0]
			others := slices.DeleteFunc(a.inside(), func(j int) bool { return j == k })
			a.settled = !s.review(a, k, others)
			alongRidge[k] = a.places[k].atBound()
		}
		if a.settled = a.settled && len(a.escaping) == 0; a.settled {
			break
		}
	}
	return a
}

// suspects lists the coordinates that may be at a bound, the least determined first.
func (s *search) suspects(a *attempt) (suspects []int) {
	if len(a.escaping) > 0 {
		return a.escaping
	}
	widest := 0.0
	for _, k := range a.inside() {
		spread := math.Inf(1)
		if a.expansion != nil {
			spread = a.expansion.spread(k)
		}
		if s.ends(k) == 0 || a.level && spread < loose {
			continue
		}
		if suspects = append(suspects, k); spread > widest {
			last := len(suspects) - 1
			widest, suspects[0], suspects[last] = spread, k, suspects[0]
		}
	}
	return suspects
}

// review walks coordinate k both ways, with others maximised at each stride, and
// reports whether that changed its place or found a higher point.
func (s *search) review(a *attempt, k int, others []int) (changed bool) {
	was := a.places[k]
	if p, idle := s.idle(a.point, k); idle {
		if was != anywhere {
			a.places[k], a.point = anywhere, p
		}
		return was != anywhere
	}
	down, up := s.walk(a.point, k, -1, others), s.walk(a.point, k, 1, others)
	best := down.best
	if up.best.value > best.value {
		best = up.best
	}
	place, end := inside, walk{last: a.point}
	switch {
	case others != nil && !down.fell && !up.fell && best.value-min(down.least, up.least) < indifference:
		a.ridge = true
		return false
	case !up.fell && up.last.value > best.value-tolerance:
		place, end = atUpper, up
	case !down.fell && down.last.value > best.value-tolerance:
		place, end = atLower, down
	case best.value > a.value+tolerance || was != inside:
		end.last = best
	}
	a.unbounded = a.unbounded || end.rising
	if changed = place != was || place == inside && end.last.value > a.value; changed {
		a.places[k], a.point = place, end.last
	}
	return changed
}

// idle reports whether coordinate k could as well be at the guess, or a stride to either
// side of that, and returns the point with it at the guess.
func (s *search) idle(from point, k int) (p point, idle bool) {
	p.position = slices.Clone(from.position)
	for _, offset := range []float64{-stride, stride, 0} {
		p.position[k] = s.guess[k] + offset
		if p.value = s.value(p.position); !(math.Abs(p.value-from.value) < tolerance) {
			return p, false
		}
	}
	return p, true
}

// A walk is the course of the criterion towards one end of a coordinate.
type walk struct {
	best, last point
	least      float64
	// fell is set if the criterion came down from its best, or became undefined before
	// it levelled off. rising is set if it had not levelled off at the end.
	fell, rising bool
}

func (s *search) walk(from point, k int, direction float64, others []int) walk {
	w := walk{best: from, last: from, least: from.value}
	step := make([]float64, len(from.position))
	step[k] = direction * stride
	for change := math.Inf(1); ; {
		next := point{position: moved(w.last.position, 1, step)}
		if next.value = s.value(next.position); math.IsInf(next.value, -1) {
			w.fell = change > indifference
			return w
		}
		// What a log has left to gain shrinks with each stride. If it grows again from
		// next to nothing, that is rounding, which a vanishing variance magnifies.
		if others == nil && s.ends(k) == 1 && change < tolerance && math.Abs(next.value-w.last.value) > change && direction*(w.last.position[k]-s.guess[k]) > 2*stride {
			return w
		}
		if others != nil {
			next = s.climb(next, others).point
			// The others are likely to go on as they have just gone.
			step = moved(next.position, -1, w.last.position)
		}
		if w.fell = next.value < w.best.value-indifference; w.fell {
			return w
		}
		change = math.Abs(next.value - w.last.value)
		u, logit := next.position[k], s.ends(k) == 2
		if logit && direction*w.last.position[k] > nearLogit && change < indifference {
			w.fell = next.value < w.last.value-tolerance
			return w
		}
		if w.last, w.least = next, min(w.least, next.value); next.value > w.best.value {
			w.best = next
		}
		// A log goes on until what its bound leaves without effect has none to be seen. A
		// level stretch on the near side of the guess is the plateau at the other end.
		negligible, gone := 100*noise, direction*(u-s.guess[k])
		if others != nil {
			negligible = indifference
		}
		rising := change > 10*indifference
		done := gone > stride && change < negligible || gone > farthest
		if logit {
			// What is left to gain is a sixth of the last stride's gain.
			done = direction*u > nearLogit && !rising || direction*u > lastLogit
		}
		if done {
			w.rising = rising
			return w
		}
	}
}
