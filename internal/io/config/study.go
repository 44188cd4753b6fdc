package config

import (
	"errors"
	"slices"
	"strings"
)

// Study is the [study] section. A zero field leaves the choice to the study.
type Study struct {
	N, Replications int
	// Truth is keyed in lower case, and is nil if FromPrior is set.
	Truth     map[string]float64
	FromPrior bool
	// Start is "guess" or "truth", and Estimate is "mean", "median" or "mode".
	Start, Estimate string
	Methods         []StudyMethod
}

const (
	truthKey   = "study.truth"
	methodsKey = "study.methods"
	// methodKey is that of the tables that add to the list.
	methodKey = "study.method"
)

var (
	start    = choice("guess", "truth")
	estimate = choice("mean", "median", "mode")
)

// TruthKey returns the key of an entry of Study.Truth.
func TruthKey(parameter string) string { return truthKey + "." + quoteKey(parameter) }

// truthField is a table of values, or else the word "prior".
func truthField() field {
	values := many(number, func(c *Config) *map[string]float64 { return &c.Study.Truth })
	return field{
		table: true,
		reset: func(c *Config) { c.Study.Truth, c.Study.FromPrior = nil, false },
		set: func(c *Config, entry string, v value) error {
			if c.Study.FromPrior {
				return errors.New(`cannot go with truth = "prior"; give the whole table, or hold the parameter with model.fixed`)
			}
			return values.set(c, entry, v)
		},
		write: func(c *Config, dir string) map[string]string {
			if c.Study.FromPrior {
				return map[string]string{"": quote("prior")}
			}
			return values.write(c, dir)
		},
	}
}

// methodsField is set by applyStudy alone.
func methodsField() field {
	return field{
		reset: func(c *Config) { c.Study.Methods = nil },
		write: func(c *Config, _ string) map[string]string {
			if len(c.Study.Methods) == 0 {
				return nil
			}
			list := "[\n"
			for _, m := range c.Study.Methods {
				list += "  " + m.write() + ",\n"
			}
			return map[string]string{"": list + "]"}
		},
	}
}

// applyStudy takes the entries of [study] that are no plain keys, and reports whether
// this was one.
func (a *assignment) applyStudy(path []string, e entry, at origin) bool {
	c := a.config
	switch {
	case at.key == truthKey && !e.value.isTable:
		if word, _ := e.value.text(); !strings.EqualFold(strings.TrimSpace(word), "prior") {
			a.refuse(at, e.value.mustBe(`a table such as { mu = 0, phi = 0.95, sigma = 0.1 }, or "prior"`, ""))
			break
		}
		c.Unset(truthKey)
		c.Study.FromPrior, c.origins = true, append(c.origins, at)
	case at.key == methodKey && e.value.isList && e.value.isHeader():
		c.Study.Methods = append(slices.Clip(c.Study.Methods), StudyMethod{at: at})
		a.inMethod = true
	case at.key == methodsKey && !e.value.isHeader(), at.key == methodKey && e.value.isList:
		a.listMethods(e.value, at)
	case a.inMethod && len(path) > 2 && within(at.key, methodKey):
		a.setInMethod(&c.Study.Methods[len(c.Study.Methods)-1], entry{path[2:], e.line, e.value})
	case e.line == 0 && len(path) > 3 && within(at.key, methodKey):
		a.changeMethod(path[2], entry{path[3:], 0, e.value}, at)
	case within(at.key, methodKey, methodsKey):
		cure := `write methods = ["ml", "transport"], or [[study.method]], in double brackets, for each method, and under it name = "ml"`
		if e.line == 0 {
			cure = "give the whole list, as in study.methods=[ml,transport], or change one method, as in study.method.LABEL.draws=500"
		}
		a.refuse(at, errors.New(cure))
	default:
		return false
	}
	return true
}

// EncodeStudy is Encode for the settings that a study reads.
func (c *Config) EncodeStudy(dir string) ([]byte, error) {
	return c.encode(dir, func(section, key string) bool {
		return section == "" || within(key, "study", "model", "output.report") || section == "sampler" && key != "sampler.name"
	})
}
