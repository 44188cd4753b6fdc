package main

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"os/signal"
	"strings"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/svfit/svfit/internal/io/result"
)

// grace is how long a command has to stop by itself after Ctrl-C. One that is in
// a long step, or is blocked on a pipe, is then left behind.
const grace = 400 * time.Millisecond

type partingKey struct{}

// onInterrupt has the last message say what parting returns, unless that is empty, in place
// of a list of files. It may be called while the command is still at work.
func onInterrupt(ctx context.Context, parting func() string) {
	if slot, ok := ctx.Value(partingKey{}).(*atomic.Value); ok {
		slot.Store(parting)
	}
}

// interruptibly returns the exit status of run, whose context ends at Ctrl-C or
// SIGTERM. After either it says what was kept.
func interruptibly(run func(context.Context) int) int {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	// A second Ctrl-C ends the process at once.
	context.AfterFunc(ctx, stop)
	ctx, ledger := result.WithLedger(ctx)
	var parting atomic.Value
	ctx = context.WithValue(ctx, partingKey{}, &parting)

	ended := make(chan int, 2)
	go func() { ended <- run(ctx) }()
	context.AfterFunc(ctx, func() {
		time.Sleep(grace)
		ended <- statusInterrupted
	})
	status := <-ended
	if status != statusInterrupted {
		return status
	}
	message := "no file was written or changed"
	if kept := ledger.Settle(); len(kept) > 0 {
		message = fmt.Sprintf("kept %s, written in full", strings.Join(kept, ", "))
	}
	if own, ok := parting.Load().(func() string); ok {
		message = cmp.Or(own(), message)
	}
	fmt.Fprintln(os.Stderr, "svfit: interrupted;", message)
	return status
}
