package vec

import (
	"math"
	"math/bits"
	"math/rand/v2"
)

// normalLanes is the number of generators that run side by side. It is the same
// at every level, and so therefore is the stream.
const normalLanes = 64

// Normals is a source of standard normal draws in bulk, for one goroutine. Each
// of its lanes is a xoshiro256++ generator (Blackman and Vigna), whose words the
// Box-Muller transform turns into draws, two for two. The uniforms have 52 bits,
// so no draw exceeds 8.6 in size.
//
// The stream does not depend on how it is cut into calls of Fill, and is the
// same at every level to within rounding.
type Normals struct {
	state [4][normalLanes]uint64
	block [2 * normalLanes]float64
	spare int // how many draws at the end of block are still unused
}

// NewNormals returns a source whose state is drawn from seed.
func NewNormals(seed rand.Source) *Normals {
	n := new(Normals)
	for lane := range normalLanes {
		for j := range n.state {
			n.state[j][lane] = seed.Uint64()
		}
		n.state[0][lane] |= 1 // a state of all zeros would stay so
	}
	return n
}

// Fill overwrites dst with independent draws.
func (n *Normals) Fill(dst []float64) {
	const size = len(n.block)
	used := copy(dst, n.block[size-n.spare:])
	n.spare -= used
	for dst = dst[used:]; len(dst) >= size; dst = dst[size:] {
		n.draw(dst)
	}
	if len(dst) > 0 {
		n.draw(n.block[:])
		n.spare = size - copy(dst, n.block[:])
	}
}

// draw writes two draws from every lane to the start of dst.
func (n *Normals) draw(dst []float64) {
	boxMuller(dst[:normalLanes], dst[normalLanes:], n.state[0][:], n.state[1][:], n.state[2][:], n.state[3][:])
}

// boxMullerGo takes two words from each generator (s0, s1, s2, s3), and makes of
// them a point (x, y) of the plane. The first gives its radius, √(−2·log u). The
// second gives its angle π/4 + φ within a quadrant, whose cosine and sine are
// (cos φ ∓ sin φ)/√2, and by its last two bits the quadrant.
func boxMullerGo(x, y []float64, s0, s1, s2, s3 []uint64) {
	n := len(x)
	y, s0, s1, s2, s3 = y[:n], s0[:n], s1[:n], s2[:n], s3[:n]
	for i := range x {
		first, a, b, c, d := xoshiro(s0[i], s1[i], s2[i], s3[i])
		second, a, b, c, d := xoshiro(a, b, c, d)
		s0[i], s1[i], s2[i], s3[i] = a, b, c, d
		x[i], y[i] = uniform(first), math.Float64frombits(second) // y keeps the word for now
	}
	logGo(x, x)
	for i, logU := range x {
		radius, second := math.Sqrt(-logU), math.Float64bits(y[i])
		angle := (uniform(second) - 0.5) * (math.Pi / 2)
		z := angle * angle
		sin, cos := angle*polynomial(&sinSeries, z), polynomial(&cosSeries, z)
		x[i] = math.Float64frombits(math.Float64bits(radius*(cos-sin)) ^ second<<63)
		y[i] = math.Float64frombits(math.Float64bits(radius*(cos+sin)) ^ second>>1<<63)
	}
}

// xoshiro returns a generator's next word and next state.
func xoshiro(s0, s1, s2, s3 uint64) (word, t0, t1, t2, t3 uint64) {
	a, b := s2^s0, s3^s1
	return bits.RotateLeft64(s0+s3, 23) + s0, s0 ^ b, s1 ^ a, a ^ s1<<17, bits.RotateLeft64(b, 45)
}

// uniform turns the top 52 bits of word into the midpoint of one of 2⁵² equal
// parts of (0, 1).
func uniform(word uint64) float64 { return math.Float64frombits(word>>12|oneBits) - (1 - 0x1p-53) }
