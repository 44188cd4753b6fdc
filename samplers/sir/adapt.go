package sir

import (
	"fmt"

	"gonum.org/v1/gonum/stat"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/infer/particle"
)

const (
	// The sd of the log likelihood's estimate at the posterior's centre is aimed at
	// aimSD, and left alone between the others. More particles than that cost more
	// than they gain, and with fewer the chain sticks, which is the worse error.
	lowSD, aimSD, highSD = 0.9, 1, 1.1

	// Particles come in multiples of this, which fills the vector lanes.
	particleUnit = 16
	// A chain chooses no more particles than fill chosenBytes with their history.
	// The work of a step is in proportion, so that bounds its time too.
	chosenBytes = 128 << 20
	// allowedBytes is the most for a number that the user gives.
	allowedBytes = 1<<31 - 1
)

// fitting returns the number of particles whose history fits in a memory.
func fitting(target *framework.Target, bytes int64) int {
	_, dates, states := target.Dims()
	return int(bytes / particle.RecordBytes(dates, states))
}

func checkMemory(target *framework.Target, particles int) error {
	if most := fitting(target, allowedBytes); particles > most {
		return &framework.SettingError{Group: "options", Name: "particles", Err: fmt.Errorf(
			"%d particles over %d dates need more than 2 GB for each chain: use at most %d, or 0 to have the number chosen",
			particles, target.Data().Len(), most)}
	}
	return nil
}

// centre sets theta to the parameters at the window's mean position, and empties it.
func (k *kernel) centre() {
	position := make([]float64, len(k.chain.State.Position))
	k.window.Take(position)
	k.chain.Target.Constrain(k.theta, position)
}

// pilot makes a first choice of the number of particles, at the centre of the
// approximate posterior, so that the chain moves from its first step.
func (k *kernel) pilot() error {
	const draws, rounds, runs = 200, 4, 20
	position := make([]float64, len(k.chain.State.Position))
	for range draws {
		k.proposal.Draw(position, k.chain.Rand)
		k.window.Add(position)
	}
	k.centre()
	if err := k.resize(k.permitted(4 * particleUnit)); err != nil {
		return err
	}
	for range rounds {
		before := k.filter.Particles()
		after := k.wanted(runs)
		if after == before {
			break
		}
		if err := k.resize(after); err != nil || after < 2*before {
			return err
		}
	}
	return nil
}

func (k *kernel) Adapt(at framework.Warmup) {
	k.proposal.Adapt(at)
	if k.window == nil {
		return
	}
	k.window.Add(k.chain.State.Position)
	// Measuring adds at most a quarter to the warm-up. A short window cannot afford
	// to do better than the pilot, and runs on into the next.
	const leastRuns, mostRuns = 30, 100
	runs := min(k.window.Count()/4, mostRuns)
	if !at.WindowEnd || runs < leastRuns {
		return
	}
	k.centre()
	if particles := k.wanted(runs); particles != k.filter.Particles() && k.resize(particles) == nil {
		k.Refresh()
	}
}

// wanted measures the estimate's sd at theta, and returns the number of particles
// that it calls for, taking the variance to fall as their inverse.
func (k *kernel) wanted(runs int) int {
	// That holds only roughly while the variance is large.
	const mostGrowth = 8
	estimates, particles := make([]float64, runs), k.filter.Particles()
	for i := range estimates {
		estimates[i] = k.run()
	}
	sd := stat.StdDev(estimates, nil)
	if k.ctx.Err() != nil || sd >= lowSD && sd <= highSD {
		return particles
	}
	growth := sd * sd / (aimSD * aimSD)
	if !(growth < mostGrowth) {
		growth = mostGrowth
	}
	return k.permitted(int(growth * float64(particles)))
}

// permitted returns the closest number of particles that a chain may choose.
func (k *kernel) permitted(particles int) int {
	most := min(fitting(k.chain.Target, chosenBytes), particle.MostParticles)
	return particleUnit * max(min(particles+particleUnit/2, most)/particleUnit, 1)
}
