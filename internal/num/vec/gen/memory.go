package main

import (
	"fmt"
	"math"
	"slices"

	"github.com/mmcloughlin/avo/attr"
	"github.com/mmcloughlin/avo/ir"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// load returns name[i].
func (k *pass) load(name string) *value { return k.read(place{k.slice(name, 1, 0), 0, 0}) }

// loadNext returns name[i+1].
func (k *pass) loadNext(name string) *value { return k.read(place{k.slice(name, 1, 1), 0, 1}) }

// store sets name[i].
func (k *pass) store(name string, v *value) { k.put(place{k.slice(name, 1, 0), 0, 0}, v) }

// loadPair returns name[2i] and name[2i+1].
func (k *pass) loadPair(name string) (even, odd *value) {
	s := k.slice(name, 2, 0)
	low, high := k.read(place{s, 0, 0}), k.read(place{s, 1, 0})
	if k.wide() {
		return permute(low, high, k.table(0, 2, 4, 6, 8, 10, 12, 14)), permute(low, high, k.table(1, 3, 5, 7, 9, 11, 13, 15))
	}
	return swapMiddle(apply((*asm).VUNPCKLPD, high, low)), swapMiddle(apply((*asm).VUNPCKHPD, high, low))
}

// storePair sets name[2i] and name[2i+1].
func (k *pass) storePair(name string, even, odd *value) {
	var low, high *value
	if k.wide() {
		low, high = permute(even, odd, k.table(0, 8, 1, 9, 2, 10, 3, 11)), permute(even, odd, k.table(4, 12, 5, 13, 6, 14, 7, 15))
	} else {
		even, odd = swapMiddle(even), swapMiddle(odd)
		low, high = apply((*asm).VUNPCKLPD, odd, even), apply((*asm).VUNPCKHPD, odd, even)
	}
	s := k.slice(name, 2, 0)
	k.put(place{s, 0, 0}, low)
	k.put(place{s, 1, 0}, high)
}

// scalar returns a float64 parameter of the twin, or a field of a parameter,
// such as "a.Slope".
func (k *pass) scalar(expression string) *value {
	r := k.routine
	if !slices.Contains(r.scalars, expression) {
		r.scalars = append(r.scalars, expression)
	}
	return k.invariant(expression, func() operand.Op { return r.broadcast(address(r.asm.Param(argumentName(expression)))) })
}

// constant returns x.
func (k *pass) constant(x float64) *value { return k.bits(math.Float64bits(x)) }

// bits returns the constant with the given representation.
func (k *pass) bits(word uint64) *value {
	return k.invariant(fmt.Sprint(word), func() operand.Op { return k.broadcast(k.constants.words(word)) })
}

// table returns a constant with one word for each lane.
func (k *pass) table(words ...uint64) *value {
	return k.invariant(fmt.Sprint(words), func() operand.Op {
		out := k.vector()
		k.asm.VMOVUPD(k.constants.words(words...), out)
		return out
	})
}

// An invariant is a scalar or a constant. It stays in a register if there is
// room, and is otherwise fetched before each use.
type invariant struct {
	key   string
	fetch func() operand.Op
	held  operand.Op
}

func (k *pass) invariant(key string, fetch func() operand.Op) *value {
	i := slices.IndexFunc(k.invariants, func(v *invariant) bool { return v.key == key })
	if i < 0 {
		i = len(k.invariants)
		k.invariants = append(k.invariants, &invariant{key: key, fetch: fetch})
	}
	return &value{k: k, invariant: k.invariants[i]}
}

func (v *invariant) register() operand.Op {
	if v.held != nil {
		return v.held
	}
	return v.fetch()
}

// A slice is an argument that must hold stride·n + extra elements.
type slice struct {
	name          string
	stride, extra int
	pointer       reg.Register
}

func (r *routine) slice(name string, stride, extra int) *slice {
	for _, s := range r.slices {
		if s.name == name {
			if s.stride != stride {
				panic(fmt.Sprintf("kernel %s uses %s both singly and in pairs", r.name, name))
			}
			s.extra = max(s.extra, extra)
			return s
		}
	}
	s := &slice{name: name, stride: stride, extra: extra}
	r.slices = append(r.slices, s)
	return s
}

// A place is one vector's worth of a slice. Pairs fill two, parts 0 and 1.
type place struct {
	*slice
	part, offset int
}

func (k *pass) memory(p place, s site) operand.Mem {
	index := k.index
	if p.stride == 2 {
		index = k.double
	}
	return operand.Mem{Base: p.pointer, Index: index, Scale: 8, Disp: 8 * ((s.copy*p.stride+p.part)*k.lanes + p.offset)}
}

func (k *pass) read(p place) *value {
	if !k.tail {
		return k.step(func(s site) operand.Op {
			out := k.vector()
			k.asm.VMOVUPD(k.memory(p, s), out)
			return out
		})
	}
	return k.step(func(s site) operand.Op {
		out := k.vector()
		if k.wide() {
			k.asm.VMOVUPD_Z(k.memory(p, s), s.in[0], out)
		} else {
			k.asm.VMASKMOVPD(k.memory(p, s), s.in[0], out)
		}
		return out
	}, k.inRange(p.stride, p.part))
}

func (k *pass) put(p place, v *value) {
	arguments, move := []*value{v}, (*asm).VMOVUPD
	if k.tail {
		arguments = append(arguments, k.inRange(p.stride, p.part))
		if !k.wide() {
			move = func(a *asm, o ...operand.Op) { a.VMASKMOVPD(o[0], o[1], o[2]) }
		}
	}
	k.step(func(s site) operand.Op {
		move(k.asm, append(s.in, k.memory(p, s))...)
		return nil
	}, arguments...)
}

// inRange tells which lanes of a place hold elements in the tail.
func (k *pass) inRange(stride, part int) *value {
	key := [2]int{stride, part}
	if mask, ok := k.masks[key]; ok {
		return mask
	}
	elements := make([]uint64, k.lanes)
	for lane := range elements {
		elements[lane] = uint64((part*k.lanes + lane) / stride)
	}
	k.masks[key] = k.step(func(site) operand.Op {
		count, mask := k.vector(), k.mask()
		if k.wide() {
			k.asm.VPBROADCASTQ(k.remaining, count)
		} else {
			k.asm.VMOVQ(k.remaining, count.AsX())
			k.asm.VPBROADCASTQ(count.AsX(), count)
		}
		k.asm.VPCMPGTQ(k.constants.words(elements...), count, mask)
		return mask
	})
	return k.masks[key]
}

// A pool is the read-only data that all the routines share.
type pool struct {
	*ir.Global
	offsets map[string]int
}

func newPool() *pool {
	p := &pool{ir.NewStaticGlobal("constants"), map[string]int{}}
	p.Attributes = attr.RODATA | attr.NOPTR
	return p
}

// words returns where the words lie in a row, adding them if they are new.
func (p *pool) words(words ...uint64) operand.Mem {
	key := fmt.Sprint(words)
	if _, ok := p.offsets[key]; !ok {
		p.offsets[key] = p.Size
		for _, w := range words {
			p.Append(operand.U64(w))
		}
	}
	return p.Base().Offset(p.offsets[key])
}

func (p *pool) float(x float64) operand.Mem { return p.words(math.Float64bits(x)) }
