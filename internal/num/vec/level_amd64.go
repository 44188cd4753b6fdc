//go:build !purego

package vec

import "golang.org/x/sys/cpu"

func bestLevel() level {
	switch x := &cpu.X86; {
	case !x.HasAVX2 || !x.HasFMA:
		return levelGo
	case !x.HasAVX512F || !x.HasAVX512DQ || !x.HasAVX512VL:
		return levelAVX2
	}
	return levelAVX512
}
