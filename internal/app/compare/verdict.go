package compare

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/svfit/svfit/diagnostics"
	"github.com/svfit/svfit/framework"
)

// Verdict says in sentences which model is best, and what should temper that. At least
// one model must have succeeded.
func (r Ranking) Verdict() []string {
	sentences := []string{
		r.lead(), r.criteria(), r.misfit(),
		r.naming("Failed, and so not ranked: %s.", func(e Entry) bool { return e.Err != nil }),
		r.naming("The marginal likelihood is not reliable for %s, so the order and the probabilities may be wrong.", func(e Entry) bool { return e.Err == nil && !e.Reliable }),
		r.naming("No maximum was verified for %s, so AIC and BIC are missing or in doubt there.", func(e Entry) bool { return e.Err == nil && !e.Maximum.Converged }),
		r.priors(),
	}
	return slices.DeleteFunc(sentences, func(s string) bool { return s == "" })
}

// tied reports whether the best two are within twice the error of their difference.
func (r Ranking) tied() bool {
	return len(r) > 1 && -r.LogBayesFactor(r[1]) < 2*math.Hypot(r[0].Weights.LogMeanMCSE, r[1].Weights.LogMeanMCSE)
}

// strongLead is a log Bayes factor for odds of 20 to 1.
const strongLead = 3

func (r Ranking) lead() string {
	best := r[0].Model.Name
	if len(r) == 1 || r[1].Err != nil {
		return fmt.Sprintf("Only %s has a marginal likelihood, so there is nothing to rank it against.", best)
	}
	gap, second, mcse := math.Abs(r.LogBayesFactor(r[1])), r[1].Model.Name, math.Hypot(r[0].Weights.LogMeanMCSE, r[1].Weights.LogMeanMCSE)
	if r.tied() {
		return fmt.Sprintf("%s and %s cannot be told apart: their log marginal likelihoods differ by %.3f, less than twice the Monte Carlo error of %.3f, so another seed may swap them.",
			best, second, gap, mcse)
	}
	// These are odds of about 3, 20 and 150 to 1.
	strength := "very strong"
	switch {
	case gap < 1:
		strength = "slight"
	case gap < strongLead:
		strength = "moderate"
	case gap < 5:
		strength = "strong"
	}
	return fmt.Sprintf("%s has the highest marginal likelihood. The evidence for it over %s is %s: a log Bayes factor of %.2f, with a Monte Carlo error of %.2f.",
		best, second, strength, gap, mcse)
}

// best names the model with the least value of a criterion, or is "" if none has one.
func (r Ranking) best(criterion func(Entry) float64) (name string) {
	least := math.Inf(1)
	for _, e := range r {
		if value := criterion(e); value < least {
			least, name = value, e.Model.Name
		}
	}
	return name
}

func (r Ranking) criteria() string {
	byAIC, byBIC := r.best(Entry.AIC), r.best(Entry.BIC)
	switch best := r[0].Model.Name; {
	case len(r) == 1 || byAIC == "":
		return ""
	case byAIC == best && byBIC == best:
		return fmt.Sprintf("AIC and BIC, which use no prior, also choose %s.", best)
	default:
		return fmt.Sprintf("The criteria disagree: the marginal likelihood chooses %s, AIC %s and BIC %s.", best, byAIC, byBIC)
	}
}

func (r Ranking) misfit() string {
	const level = 0.01
	var left []string
	if slices.ContainsFunc(r[0].Residuals, func(c diagnostics.Residuals) bool { return c.Levels.P < level }) {
		left = append(left, "level")
	}
	if slices.ContainsFunc(r[0].Residuals, func(c diagnostics.Residuals) bool { return c.Squares.P < level }) {
		left = append(left, "size")
	}
	if left == nil {
		return ""
	}
	return fmt.Sprintf("Best does not mean right: the residuals of %s are still autocorrelated in %s (Box-Ljung p < %v).",
		r[0].Model.Name, strings.Join(left, " and in "), level)
}

func (r Ranking) naming(format string, chosen func(Entry) bool) string {
	var names []string
	for _, e := range r {
		if chosen(e) {
			names = append(names, e.Model.Name)
		}
	}
	if names == nil {
		return ""
	}
	return fmt.Sprintf(format, strings.Join(names, ", "))
}

// priors says what the widest priors cost, each for the best model that has it.
func (r Ranking) priors() string {
	sentence := "A marginal likelihood depends on the priors: one that is ten times too wide costs 2.3 in the log."
	var seen, costs []string
	for _, e := range r {
		for i, s := range e.Settings {
			prior := s.Prior.Family() + " prior of " + s.Parameter.Name
			if cost := e.priorCost(i); cost > 2 && !slices.Contains(seen, prior) {
				seen, costs = append(seen, prior), append(costs, fmt.Sprintf("the %s costs %s about %.1f", prior, e.Model.Name, cost))
			}
		}
	}
	if costs != nil {
		sentence += " Against a prior of the right size, " + strings.Join(costs, "; ") + ". Before you rely on a smaller gap, set model.priors."
	}
	return sentence
}

// priorCost returns how much higher log p(y) would be if parameter i's prior were of the
// right size: an sd of 1 about the estimate for a normal, and the estimate as the scale of
// a half-Cauchy. Under a far narrower likelihood, p(y) follows the density at the estimate.
func (e Entry) priorCost(i int) float64 {
	s := e.Settings[i]
	if e.Err != nil || s.Fixed || e.Maximum.Theta == nil {
		return 0
	}
	switch x := e.Maximum.Theta[i]; {
	case s.Prior.Family() == "normal" && s.Prior.Arguments()[1] > 1 && s.Prior.Support() == framework.Real():
		return -math.Log(2*math.Pi)/2 - s.Prior.LogDensity(x)
	case s.Prior.Family() == "half_cauchy" && !e.Warnings.Has("at_bound"):
		return -math.Log(math.Pi*x) - s.Prior.LogDensity(x)
	}
	return 0
}
