package main

import (
	"context"
	"fmt"
	"os/exec"
	"strings"
	"time"
)

// A process is what a program printed and cost, from its start to its exit.
type process struct {
	output  string
	seconds float64
	// processorSeconds counts the user's time and the system's, on all cores.
	processorSeconds float64
	megabytes        float64 // the peak resident set, in 10⁶ bytes; NaN where the system does not tell
}

// run runs a command line to its end. An error holds what the program complained of.
func run(ctx context.Context, line ...string) (process, error) { return runWith(ctx, nil, line...) }

// runWith is run with more variables in the environment.
func runWith(ctx context.Context, environment []string, line ...string) (process, error) {
	var output, complaints strings.Builder
	command := exec.CommandContext(ctx, line[0], line[1:]...)
	command.Stdout, command.Stderr = &output, &complaints
	command.Env = append(command.Environ(), environment...)
	start := time.Now()
	err := command.Run()
	seconds := time.Since(start).Seconds()
	switch {
	case ctx.Err() != nil:
		return process{}, fmt.Errorf("interrupted: %w", ctx.Err())
	case err != nil:
		return process{}, fmt.Errorf("%s: %w%s", strings.Join(line, " "), err, strings.TrimRight("\n"+complaints.String(), "\r\n"))
	}
	state := command.ProcessState
	return process{strings.TrimSpace(output.String()), seconds, (state.UserTime() + state.SystemTime()).Seconds(), peakBytes(state) / 1e6}, nil
}
