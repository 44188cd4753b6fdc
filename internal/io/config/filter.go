package config

import (
	"slices"
	"strconv"

	"github.com/svfit/svfit/internal/infer/particle"
)

// Filter is the [filter] section. A zero field leaves the choice to the filter.
type Filter struct {
	Name      string
	Particles int
}

var particles = kind[int]{
	read: func(v value) (int, error) {
		n, err := v.whole(1, particle.MostParticles)
		return int(n), err
	},
	write: func(n int, _ string) string {
		if n == 0 {
			return ""
		}
		return strconv.Itoa(n)
	},
}

// RefuseFlags is Refuse for the command line alone. It lets a command read a file that
// also serves another.
func (c *Config) RefuseFlags(command string, keys ...string) error {
	flags := *c
	flags.origins = slices.DeleteFunc(slices.Clone(c.origins), func(o origin) bool { return o.line > 0 })
	return flags.Refuse(command, keys...)
}
