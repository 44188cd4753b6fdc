package result

import (
	"context"
	"slices"
	"sync"
)

// A Ledger records the outputs that are written under a context, so that a
// program can stop without waiting for its work and still say what it kept.
type Ledger struct {
	mutex  sync.Mutex
	staged []string
	kept   []string
}

type ledgerKey struct{}

// WithLedger returns a context whose outputs are entered in a new Ledger.
func WithLedger(ctx context.Context) (context.Context, *Ledger) {
	l := &Ledger{}
	return context.WithValue(ctx, ledgerKey{}, l), l
}

func ledgerOf(ctx context.Context) *Ledger {
	if l, ok := ctx.Value(ledgerKey{}).(*Ledger); ok {
		return l
	}
	return &Ledger{}
}

// Settle removes what is unfinished, and returns the outputs that are in place.
// It is for after the context has ended, when no more can appear.
func (l *Ledger) Settle() []string {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	for _, dir := range l.staged {
		scratchAt(dir).discard()
	}
	return slices.Clone(l.kept)
}

func (l *Ledger) begin(s scratch) {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	l.staged = append(l.staged, s.dir)
}

// commit calls move, which puts an output in place and returns its name, unless
// ctx has ended.
func (l *Ledger) commit(ctx context.Context, move func() (string, error)) (string, error) {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	if err := ctx.Err(); err != nil {
		return "", err
	}
	name, err := move()
	if err == nil {
		l.kept = append(l.kept, name)
	}
	return name, err
}
