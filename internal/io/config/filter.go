package config

import (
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
	write: days.write,
}
