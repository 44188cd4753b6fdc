package framework

import (
	"math"

	"gonum.org/v1/gonum/mathext"

	"github.com/svfit/svfit/internal/num/numeric"
)

// A priorLaw is a distribution before truncation. Its methods take an x that is
// strictly inside its domain. Gonum's distributions do not serve: they call
// log Γ for each density, and their tails underflow.
type priorLaw interface {
	domain() Support
	logDensity(x float64) float64
	// logTails returns log P(X < x) and log P(X > x), even where the
	// probability itself is too small for a float64.
	logTails(x float64) (below, above float64)
}

type normalPriorLaw struct{ mean, sd, logConstant float64 }

func newNormalPriorLaw(mean, sd float64) normalPriorLaw {
	return normalPriorLaw{mean, sd, -math.Log(sd) - numeric.LogRoot2Pi}
}

func (normalPriorLaw) domain() Support { return Real() }

func (l normalPriorLaw) logDensity(x float64) float64 {
	z := (x - l.mean) / l.sd
	return l.logConstant - z*z/2
}

func (l normalPriorLaw) logTails(x float64) (below, above float64) {
	z := (x - l.mean) / l.sd
	if beyond := math.Erfc(math.Abs(z) / math.Sqrt2); beyond > nearUnderflow {
		return symmetricLogTails(z, math.Log(beyond))
	}
	// Z²/2 is Gamma(½, 1).
	_, logBeyond := gammaLogTails(0.5, z*z/2, math.Log(z*z/2))
	return symmetricLogTails(z, logBeyond)
}

// exponentiatedPriorLaw gives log(x − origin) another law, as the lognormal does.
type exponentiatedPriorLaw struct {
	ofLog  priorLaw
	origin float64
}

func (l exponentiatedPriorLaw) domain() Support { return Above(l.origin) }

func (l exponentiatedPriorLaw) logDensity(x float64) float64 {
	logDistance := math.Log(x - l.origin)
	return l.ofLog.logDensity(logDistance) - logDistance
}

func (l exponentiatedPriorLaw) logTails(x float64) (below, above float64) {
	return l.ofLog.logTails(math.Log(x - l.origin))
}

type uniformPriorLaw struct {
	on       Support
	logWidth float64
}

func (l uniformPriorLaw) domain() Support { return l.on }

func (l uniformPriorLaw) logDensity(float64) float64 { return -l.logWidth }

func (l uniformPriorLaw) logTails(x float64) (below, above float64) {
	return math.Log(x-l.on.Lower) - l.logWidth, math.Log(l.on.Upper-x) - l.logWidth
}

// betaPriorLaw makes (x − lower)/(upper − lower) Beta(a, b).
type betaPriorLaw struct {
	a, b, logConstant float64
	on                Support
}

func newBetaPriorLaw(a, b float64, on Support) betaPriorLaw {
	return betaPriorLaw{a, b, -mathext.Lbeta(a, b) - (a+b-1)*math.Log(on.Upper-on.Lower), on}
}

func (l betaPriorLaw) domain() Support { return l.on }

func (l betaPriorLaw) logDensity(x float64) float64 {
	return l.logConstant + (l.a-1)*math.Log(x-l.on.Lower) + (l.b-1)*math.Log(l.on.Upper-x)
}

func (l betaPriorLaw) logTails(x float64) (below, above float64) {
	width := l.on.Upper - l.on.Lower
	return betaLogTails(l.a, l.b, (x-l.on.Lower)/width, (l.on.Upper-x)/width)
}

// newGammaPriorLaw makes g = rate · (x − origin)^power Gamma(shape, 1). Powers 1,
// −1, 2 and −2 give gamma, inv_gamma, sqrt_gamma and sqrt_inv_gamma; the scale
// of an inverse gamma is the rate of its reciprocal.
func newGammaPriorLaw(shape, rate, origin, power float64) priorLaw {
	return exponentiatedPriorLaw{newLogGammaPriorLaw(shape, math.Log(rate), power), origin}
}

// logGammaPriorLaw makes g = exp(logRate + power · x) Gamma(shape, 1): it is the law
// of the log of a variable whose power is a gamma.
type logGammaPriorLaw struct{ shape, logRate, power, logConstant float64 }

func newLogGammaPriorLaw(shape, logRate, power float64) logGammaPriorLaw {
	logGamma, _ := math.Lgamma(shape)
	return logGammaPriorLaw{shape, logRate, power, math.Log(math.Abs(power)) - logGamma}
}

func (logGammaPriorLaw) domain() Support { return Real() }

// logG stays finite, so that a far tail is −Inf and not ∞ − ∞.
func (l logGammaPriorLaw) logG(x float64) float64 {
	return max(-1e300, min(l.logRate+l.power*x, 1e300))
}

// The density is g^shape exp(−g) / Γ(shape) · |power|.
func (l logGammaPriorLaw) logDensity(x float64) float64 {
	logG := l.logG(x)
	return l.logConstant + l.shape*logG - math.Exp(logG)
}

func (l logGammaPriorLaw) logTails(x float64) (below, above float64) {
	logG := l.logG(x)
	below, above = gammaLogTails(l.shape, math.Exp(logG), logG)
	if l.power < 0 {
		return above, below
	}
	return below, above
}

// studentPriorLaw has a density proportional to (1 + r²)^(−(df + 1)/2), where
// r = (x − location)/(scale √df).
type studentPriorLaw struct{ df, location, scale, rootDF, logConstant float64 }

func newStudentPriorLaw(df, location, scale float64) studentPriorLaw {
	return studentPriorLaw{df, location, scale, math.Sqrt(df), -mathext.Lbeta(df/2, 0.5) - math.Log(scale) - math.Log(df)/2}
}

func (studentPriorLaw) domain() Support { return Real() }

// standardise returns r, and log(1 + r²) without overflow.
func (l studentPriorLaw) standardise(x float64) (r, logSpread float64) {
	r = (x - l.location) / l.scale / l.rootDF
	if math.Abs(r) < 1e100 {
		return r, math.Log1p(r * r)
	}
	return r, 2 * (math.Log(math.Abs(x/2-l.location/2)) + math.Ln2 - math.Log(l.scale) - math.Log(l.rootDF))
}

func (l studentPriorLaw) logDensity(x float64) float64 {
	_, logSpread := l.standardise(x)
	return l.logConstant - (l.df+1)/2*logSpread
}

// 1/(1 + r²) is Beta(df/2, ½).
func (l studentPriorLaw) logTails(x float64) (below, above float64) {
	r, logSpread := l.standardise(x)
	w, complement := math.Exp(-logSpread), -math.Expm1(-logSpread)
	if w < nearUnderflow {
		return symmetricLogTails(r, farBetaLogTail(l.df/2, 0.5, -logSpread, 0))
	}
	logBeyond, _ := betaLogTails(l.df/2, 0.5, w, complement)
	return symmetricLogTails(r, logBeyond)
}
