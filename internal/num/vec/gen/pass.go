package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
)

// A pass is one run of a kernel's description. It records the steps, then emits
// each for several vectors side by side, so that their latencies overlap.
type pass struct {
	*routine
	copies int  // vectors at once
	tail   bool // whether only some lanes hold elements

	steps   []*value
	totals  []*value          // this pass's view of each accumulator
	carried int               // carries used so far
	masks   map[[2]int]*value // in the tail, what inRange has made
}

// A value is one number for each element, or one truth if it is a comparison.
type value struct {
	k         *pass
	arguments []*value
	emit      func(site) operand.Op
	registers []operand.Op // one for each copy, once emitted
	lastUse   *value
	invariant *invariant // set if the value is the same on every turn of the loop
	next      *value     // set if the value is an accumulator: what it becomes
}

// A site is where one copy of a step is emitted.
type site struct {
	copy  int
	in    []operand.Op // the arguments' registers
	spent []bool       // which of them may be overwritten
}

// An instruction is a method of avo's, such as (*asm).VADDPD. Its operands come
// in the Go assembler's order, which is the reverse of Intel's.
type (
	asm         = build.Context
	instruction = func(*asm, ...operand.Op)
)

// step records a computation. emit returns the register of its result, if any.
func (k *pass) step(emit func(site) operand.Op, arguments ...*value) *value {
	v := &value{k: k, arguments: arguments, emit: emit}
	for _, a := range arguments {
		a.lastUse = v
	}
	k.steps = append(k.steps, v)
	return v
}

// apply records an instruction that writes a fresh register.
func apply(do instruction, arguments ...*value) *value {
	k := arguments[0].k
	return k.step(func(s site) operand.Op {
		out := k.vector()
		do(k.asm, append(s.in, out)...)
		return out
	}, arguments...)
}

// immediate fixes an instruction's first operand.
func immediate(do instruction, n int) instruction {
	return func(a *asm, operands ...operand.Op) {
		do(a, append([]operand.Op{operand.U8(n)}, operands...)...)
	}
}

// writable returns a register that holds argument i and may be overwritten.
func (k *pass) writable(s site, i int) operand.Op {
	if s.spent[i] {
		return s.in[i]
	}
	out := k.vector()
	k.asm.VMOVAPD(s.in[i], out)
	return out
}

func (k *pass) emit() {
	k.describe(k)
	k.storeTotals()
	for _, v := range k.steps {
		sites := make([]site, k.copies)
		for _, a := range v.arguments {
			var shared operand.Op
			if a.invariant != nil {
				shared = a.invariant.register()
			}
			spent := shared == nil && a.lastUse == v && (a.next == nil || a.next == v)
			for c := range sites {
				in := shared
				if in == nil {
					in = a.registers[c]
				}
				sites[c] = site{c, append(sites[c].in, in), append(sites[c].spent, spent)}
			}
		}
		for c, s := range sites {
			s.copy = c
			v.registers = append(v.registers, v.emit(s))
		}
	}
}
