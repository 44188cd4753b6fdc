package framework

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/svfit/svfit/internal/num/numeric"
	"github.com/svfit/svfit/internal/text/lists"
	"github.com/svfit/svfit/internal/text/suggest"
)

// ParsePrior reads text such as "beta(20, 1.5)", in any letter case and
// spacing, as the prior of a parameter with the given support.
//
//	beta(a, b)                      stretched over the support, which must be bounded
//	exponential(rate)               starts at the lower bound, or at 0 if there is none
//	gamma(shape, rate)              likewise
//	normal(mean, sd)
//	half_normal(sd)                 of |N(0, sd²)|
//	lognormal(meanlog, sdlog)
//	uniform(lower, upper)
//	student_t(df, location, scale)
//	half_cauchy(scale)
//	inv_gamma(shape, scale)
//	sqrt_gamma(shape, rate)         positive, with a gamma law on the square
//	sqrt_inv_gamma(shape, scale)    positive, with an inverse gamma law on the square
//	log_inv_gamma(shape, scale)     with an inverse gamma law on the exponential
//	log_weibull(shape, scale)       with a Weibull law on the exponential
//	shifted_exponential(rate, start)
//
// The law is then truncated to the support and normalised. It is an error if it
// has no mass there. Arguments must be finite, all but locations and bounds
// must be positive, and shapes (a, b and df too) must lie between 1e-12 and 1e6.
func ParsePrior(text string, support Support) (Prior, error) {
	prior, err := parsePrior(text, support)
	if err != nil {
		return Prior{}, fmt.Errorf("prior %q: %w", text, err)
	}
	return prior, nil
}

// leastLogPriorMass is where truncation gives up, 45,000 standard deviations
// out for a normal law. A log density is a difference of two numbers of this
// size, so further out it would have fewer than seven correct decimals.
const leastLogPriorMass = -1e9

func parsePrior(text string, support Support) (Prior, error) {
	if support.empty() {
		return Prior{}, fmt.Errorf("the support %v is empty: its lower end must be below its upper end", support)
	}
	name, list, _ := strings.Cut(text, "(")
	family, err := findPriorFamily(strings.TrimSpace(name))
	if err != nil {
		return Prior{}, err
	}
	arguments, err := family.parseArguments(list)
	if err != nil {
		return Prior{}, fmt.Errorf("%w; write %s", err, family.usage)
	}
	law, err := family.law(arguments, support)
	if err != nil {
		return Prior{}, err
	}
	domain := law.domain()
	if strings.HasPrefix(family.name(), "half_") {
		domain = domain.intersect(Above(0))
	}
	narrowed := support.intersect(domain)
	if narrowed.empty() {
		return Prior{}, fmt.Errorf("it has no mass on the parameter's support, %v, as its own is %v; choose a prior that overlaps it", support, domain)
	}
	logMass := logPriorMass(law, narrowed.Lower, narrowed.Upper)
	if !(logMass > leastLogPriorMass) {
		return Prior{}, fmt.Errorf("it has next to no mass on the parameter's support, %v; move it nearer or widen it", support)
	}
	return Prior{family: family.name(), arguments: arguments, law: law, support: narrowed, logMass: logMass}, nil
}

// A priorFamily turns written arguments into a law. One whose name starts with half_ keeps
// only the law's positive half.
type priorFamily struct {
	// usage gives its name and those of its arguments, which say what values they may take.
	usage string
	law   func(arguments []float64, support Support) (priorLaw, error)
}

var priorFamilies = []priorFamily{
	{"beta(a, b)", func(v []float64, support Support) (priorLaw, error) {
		if math.IsInf(support.Upper-support.Lower, 1) {
			return nil, fmt.Errorf("beta is stretched between two bounds, but the parameter's support is %v; choose another family, such as normal or gamma", support)
		}
		return newBetaPriorLaw(v[0], v[1], support), nil
	}},
	{"exponential(rate)", func(v []float64, support Support) (priorLaw, error) {
		return newGammaPriorLaw(1, v[0], priorOrigin(support), 1), nil
	}},
	{"gamma(shape, rate)", func(v []float64, support Support) (priorLaw, error) {
		return newGammaPriorLaw(v[0], v[1], priorOrigin(support), 1), nil
	}},
	{"normal(mean, sd)", func(v []float64, _ Support) (priorLaw, error) {
		return newNormalPriorLaw(v[0], v[1]), nil
	}},
	{"half_normal(sd)", func(v []float64, _ Support) (priorLaw, error) {
		return newNormalPriorLaw(0, v[0]), nil
	}},
	{"lognormal(meanlog, sdlog)", func(v []float64, _ Support) (priorLaw, error) {
		return exponentiatedPriorLaw{ofLog: newNormalPriorLaw(v[0], v[1])}, nil
	}},
	{"uniform(lower, upper)", func(v []float64, _ Support) (priorLaw, error) {
		if v[0] >= v[1] || math.IsInf(v[1]-v[0], 1) {
			return nil, errors.New("lower must be below upper, by a finite distance; write uniform(lower, upper)")
		}
		return uniformPriorLaw{Between(v[0], v[1]), math.Log(v[1] - v[0])}, nil
	}},
	{"student_t(df, location, scale)", func(v []float64, _ Support) (priorLaw, error) {
		return newStudentPriorLaw(v[0], v[1], v[2]), nil
	}},
	{"half_cauchy(scale)", func(v []float64, _ Support) (priorLaw, error) {
		return newStudentPriorLaw(1, 0, v[0]), nil
	}},
	{"inv_gamma(shape, scale)", gammaOfPower(-1)},
	{"sqrt_gamma(shape, rate)", gammaOfPower(2)},
	{"sqrt_inv_gamma(shape, scale)", gammaOfPower(-2)},
	{"log_inv_gamma(shape, scale)", func(v []float64, _ Support) (priorLaw, error) {
		return newLogGammaPriorLaw(v[0], math.Log(v[1]), -1), nil
	}},
	{"log_weibull(shape, scale)", func(v []float64, _ Support) (priorLaw, error) {
		return newLogGammaPriorLaw(1, -v[0]*math.Log(v[1]), v[0]), nil
	}},
	{"shifted_exponential(rate, start)", func(v []float64, _ Support) (priorLaw, error) {
		return newGammaPriorLaw(1, v[0], v[1], 1), nil
	}},
}

func gammaOfPower(power float64) func([]float64, Support) (priorLaw, error) {
	return func(v []float64, _ Support) (priorLaw, error) { return newGammaPriorLaw(v[0], v[1], 0, power), nil }
}

// priorOrigin returns where an exponential or gamma prior starts.
func priorOrigin(support Support) float64 {
	if lower, _ := support.bounded(); lower {
		return support.Lower
	}
	return 0
}

func findPriorFamily(name string) (priorFamily, error) {
	names := lists.Of(priorFamilies, priorFamily.name)
	if i := slices.IndexFunc(names, func(known string) bool { return strings.EqualFold(name, known) }); i >= 0 {
		return priorFamilies[i], nil
	}
	all := strings.Join(names, ", ")
	if i := slices.Index(names, suggest.Nearest(name, names)); i >= 0 {
		return priorFamily{}, fmt.Errorf("unknown family %q: did you mean %s? (choose from %s)", name, priorFamilies[i].usage, all)
	}
	return priorFamily{}, fmt.Errorf("unknown family %q: write a family and its arguments, as in normal(mean, sd) (choose from %s)", name, all)
}

func (f priorFamily) name() string { return strings.Split(f.usage, "(")[0] }

// parseArguments reads what follows the opening parenthesis.
func (f priorFamily) parseArguments(list string) ([]float64, error) {
	list, closed := strings.CutSuffix(strings.TrimSpace(list), ")")
	if !closed {
		return nil, errors.New("the arguments go in parentheses, with nothing after them")
	}
	names := strings.Split(strings.Trim(f.usage[len(f.name()):], "()"), ", ")
	var fields []string
	if strings.TrimSpace(list) != "" {
		fields = strings.Split(list, ",")
	}
	if len(fields) != len(names) {
		noun := "arguments"
		if len(names) == 1 {
			noun = "argument"
		}
		return nil, fmt.Errorf("%s takes %d %s, not %d", f.name(), len(names), noun, len(fields))
	}
	values := make([]float64, len(fields))
	for i, name := range names {
		field := strings.TrimSpace(fields[i])
		value, err := strconv.ParseFloat(field, 64)
		if err != nil || !numeric.Finite(value) {
			return nil, fmt.Errorf("%s must be a finite number, not %q", name, field)
		}
		if wanted := wantedOf(name, value); wanted != "" {
			return nil, fmt.Errorf("%s must be %s, not %s", name, wanted, field)
		}
		values[i] = value
	}
	return values, nil
}

// wantedOf returns what a finite argument of that name must be, or "" if it is that. Shapes
// keep to the range in which the incomplete gamma and beta functions, and densities made
// from log Γ, are accurate.
func wantedOf(name string, value float64) string {
	shape := slices.Contains([]string{"a", "b", "df", "shape"}, name)
	scale := slices.Contains([]string{"rate", "scale", "sd", "sdlog"}, name)
	switch {
	case (shape || scale) && value <= 0:
		return "positive"
	case shape && (value < 1e-12 || value > 1e6):
		return "between 1e-12 and 1e6"
	case scale && value < 1e-300:
		return "at least 1e-300"
	}
	return ""
}
