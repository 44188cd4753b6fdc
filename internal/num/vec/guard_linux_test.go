package vec

import (
	"os"
	"reflect"
	"runtime/debug"
	"strings"
	"syscall"
	"testing"
	"unsafe"

	"github.com/svfit/svfit/internal/testkit/testenv"
)

// guardedPage returns a page of memory between two that fault when touched.
func guardedPage(t *testing.T) []float64 {
	size := os.Getpagesize()
	memory := testenv.Must(syscall.Mmap(-1, 0, 3*size, syscall.PROT_NONE, syscall.MAP_ANON|syscall.MAP_PRIVATE))(t)
	t.Cleanup(func() {
		if err := syscall.Munmap(memory); err != nil {
			t.Error(err)
		}
	})
	if err := syscall.Mprotect(memory[size:2*size], syscall.PROT_READ|syscall.PROT_WRITE); err != nil {
		t.Fatal(err)
	}
	return unsafe.Slice((*float64)(unsafe.Pointer(&memory[size])), size/8)
}

// Canaries show a stray write, but only a fault shows a stray read.
func TestKernelsReadNothingOutsideTheirSlices(t *testing.T) {
	eachKernel(t, func(t *testing.T, k kernel) {
		var pages [][]float64
		for range strings.Fields(k.slices) {
			pages = append(pages, guardedPage(t))
		}
		var n int
		defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
		defer func() {
			if fault := recover(); fault != nil {
				t.Errorf("at length %d: %v", n, fault)
			}
		}()
		for n = range 71 {
			for _, atEnd := range []bool{false, true} {
				arguments, _, _ := k.arguments(trial{N: n})
				free := pages
				for j, argument := range arguments {
					if x, ok := argument.Interface().([]float64); ok {
						start := 0
						if atEnd {
							start = len(free[0]) - len(x)
						}
						arguments[j], free = reflect.ValueOf(append(free[0][start:start], x...)), free[1:]
					}
				}
				reflect.ValueOf(k.function).Call(arguments)
			}
		}
	})
}
