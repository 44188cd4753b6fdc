package framework

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/svfit/svfit/internal/num/vec"
)

// A Rand is one stream of random numbers, for one goroutine.
type Rand struct {
	*rand.Rand
	source  *rand.PCG
	normals *vec.Normals
}

// NewRand returns the stream for a seed, a chain or other unit of work, and a
// purpose. Streams that differ in any of the three are independent, so results
// do not depend on how work is spread over cores.
func NewRand(seed uint64, unit int, purpose string) *Rand {
	key := sha256.Sum256(fmt.Appendf(nil, "%d/%d/%s", seed, unit, purpose))
	source := rand.NewPCG(binary.LittleEndian.Uint64(key[:]), binary.LittleEndian.Uint64(key[8:]))
	return &Rand{Rand: rand.New(source), source: source, normals: vec.NewNormals(source)}
}

// Normals fills dst with standard normal draws, much faster than NormFloat64.
func (r *Rand) Normals(dst []float64) { r.normals.Fill(dst) }

// Accept makes the Metropolis-Hastings decision: it accepts with probability
// min(1, exp(logRatio)), which it also returns. NaN is rejected.
func (r *Rand) Accept(logRatio float64) (accepted bool, probability float64) {
	switch {
	case logRatio >= 0:
		return true, 1
	case math.IsNaN(logRatio):
		return false, 0
	}
	probability = math.Exp(logRatio)
	return r.Float64() < probability, probability
}

// reseed starts the stream afresh.
func (r *Rand) reseed(seed [2]uint64) {
	r.source.Seed(seed[0], seed[1])
	*r.normals = *vec.NewNormals(r.source)
}

// rewind puts the stream where another is, without allocating, and returns it.
func (r *Rand) rewind(to *Rand) *Rand {
	*r.source, *r.normals = *to.source, *to.normals
	return r
}
