package main

import (
	"errors"
	"fmt"
	"slices"
	"sort"

	"github.com/mmcloughlin/avo/attr"
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/gotypes"
	"github.com/mmcloughlin/avo/ir"
	"github.com/mmcloughlin/avo/operand"
	avopass "github.com/mmcloughlin/avo/pass"
	"github.com/mmcloughlin/avo/reg"
)

// A width is an instruction set.
type width struct {
	name             string
	lanes, registers int
}

var widths = []width{{"AVX512", 8, 32}, {"AVX2", 4, 16}}

// A routine is one kernel at one width. It runs three passes: a loop over
// several vectors at once, a loop over single vectors, and a masked tail.
type routine struct {
	kernel
	width
	name      string
	twin      twin
	constants *pool

	// What the description uses, in order of first use.
	slices       []*slice
	scalars      []string
	invariants   []*invariant
	accumulators []*accumulator
	carries      []operand.Op // each holds a vector from one turn of the loop to the next

	// The function being written.
	asm           *build.Context
	index, double reg.Register // elements done, and twice that
	remaining     reg.Register // elements to do
}

// newRoutine runs the description once, to learn what it uses.
func newRoutine(kernel kernel, twin twin, width width, constants *pool) (*routine, error) {
	r := &routine{kernel: kernel, width: width, name: kernel.name, twin: twin, constants: constants}
	r.describe(&pass{routine: r})
	for _, s := range r.slices {
		if element := twin.elements[s.name]; element != "float64" && element != "uint64" {
			return nil, fmt.Errorf("the twin has no []float64 or []uint64 named %s", s.name)
		}
		if s.name == twin.first && (s.stride != 1 || s.extra != 0) {
			return nil, fmt.Errorf("%s sets the length, so it cannot be read in pairs or ahead", s.name)
		}
	}
	if len(r.accumulators) != twin.results {
		return nil, fmt.Errorf("%d accumulators for the twin's %d results", len(r.accumulators), twin.results)
	}
	return r, nil
}

// compile returns the most unrolled version that fits in the registers, with as
// many invariants held in registers as there is then room for.
func (r *routine) compile() (*ir.Function, error) {
	var err error
	for _, copies := range []int{4, 2, 1} {
		if _, err = r.write(copies, 0); err != nil {
			continue
		}
		held := sort.Search(len(r.invariants), func(held int) bool {
			_, err := r.write(copies, held+1)
			return err != nil
		})
		return r.write(copies, held)
	}
	return nil, err
}

// write emits the function with a main loop over copies vectors, and the first
// held invariants in registers.
func (r *routine) write(copies, held int) (*ir.Function, error) {
	r.asm = build.NewContext()
	r.asm.Function(r.name + r.width.name)
	r.asm.Attributes(attr.NOSPLIT)
	r.asm.SignatureExpr(r.signature())
	r.prologue(copies, held)
	if copies > 1 {
		r.loop("unrolled", copies)
	}
	r.loop("single", 1)
	r.asm.TESTQ(r.remaining, r.remaining)
	r.asm.JZ(operand.LabelRef("done"))
	(&pass{routine: r, copies: 1, tail: true, masks: map[[2]int]*value{}}).emit()
	r.asm.Label("done")
	for i, a := range r.accumulators {
		r.asm.VMOVSD(r.reduce(a), address(r.asm.ReturnIndex(i)))
	}
	r.asm.VZEROUPPER()
	r.asm.RET()
	return r.allocate()
}

func (r *routine) prologue(copies, held int) {
	r.remaining = r.asm.Load(r.asm.Param("n"), r.asm.GP64())
	for _, s := range r.slices {
		s.pointer = r.asm.Load(r.asm.Param(argumentName(s.name)), r.asm.GP64())
	}
	r.index, r.double = r.asm.GP64(), nil
	r.asm.XORQ(r.index, r.index)
	if slices.ContainsFunc(r.slices, func(s *slice) bool { return s.stride == 2 }) {
		r.double = r.asm.GP64()
		r.asm.XORQ(r.double, r.double)
	}
	for i, v := range r.invariants {
		v.held = nil
		if i < held {
			v.held = v.fetch()
		}
	}
	for _, a := range r.accumulators {
		a.registers = nil
		for range copies {
			a.registers = append(a.registers, r.broadcast(r.constants.float(a.start)))
		}
	}
	for c := range r.carries {
		r.carries[c] = r.broadcast(r.constants.float(0))
	}
}

// loop emits a pass that repeats while copies whole vectors remain.
func (r *routine) loop(label string, copies int) {
	step := uint64(copies * r.lanes)
	r.asm.CMPQ(r.remaining, operand.Imm(step))
	r.asm.JLT(operand.LabelRef(label + "_end"))
	r.asm.Label(label)
	(&pass{routine: r, copies: copies}).emit()
	r.asm.ADDQ(operand.Imm(step), r.index)
	if r.double != nil {
		r.asm.ADDQ(operand.Imm(2*step), r.double)
	}
	r.asm.SUBQ(operand.Imm(step), r.remaining)
	r.asm.CMPQ(r.remaining, operand.Imm(step))
	r.asm.JGE(operand.LabelRef(label))
	r.asm.Label(label + "_end")
}

// allocate assigns registers. avo hands out all 32 vector registers whatever
// the instruction set, so the limit is checked here.
func (r *routine) allocate() (*ir.Function, error) {
	file, err := r.asm.Result()
	if err != nil {
		return nil, err
	}
	if err := avopass.Compile.Execute(file); err != nil {
		return nil, err
	}
	function := file.Functions()[0]
	for _, id := range function.Allocation {
		if id.Kind() == reg.KindVector && int(id.Index()) >= r.registers {
			return nil, errors.New("too many values are live at once: split the kernel")
		}
	}
	return function, nil
}

func (r *routine) wide() bool { return r.width.name == "AVX512" }

// vector returns a fresh register.
func (r *routine) vector() reg.VecVirtual {
	if r.wide() {
		return r.asm.ZMM()
	}
	return r.asm.YMM()
}

func (r *routine) broadcast(from operand.Op) reg.VecVirtual {
	to := r.vector()
	r.asm.VBROADCASTSD(from, to)
	return to
}

// address returns where an argument or a result lies on the stack.
func address(c gotypes.Component) operand.Mem {
	basic, err := c.Resolve()
	if err != nil {
		panic(err) // signature declares every one that is asked for
	}
	return basic.Addr
}
