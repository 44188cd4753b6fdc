package main

import (
	"context"
	"fmt"
	"os/exec"
	"strings"
	"time"
)

// A call is a command line, with its folder and what is added to its environment.
type call struct {
	line, environment []string
	dir               string
}

// A process is what a program printed and cost, from its start to its exit.
type process struct {
	output, complaints string
	status             int
	seconds            float64
	// processorSeconds counts the user's time and the system's, on all cores.
	processorSeconds float64
	megabytes        float64 // the peak resident set, in 10⁶ bytes; NaN where the system does not tell
}

func run(ctx context.Context, line ...string) (process, error) { return call{line: line}.run(ctx) }

// run holds a program to some cores, or for "" to none, and reports its end under a label, if any.
func (b *bench) run(label string, program build, cores string, args ...string) (p process) {
	line := append([]string{program.binary}, args...)
	if cores != "" {
		line = append([]string{"taskset", "-c", cores}, line...)
	}
	if b.err == nil {
		if p, b.err = (call{line: line, environment: program.environment}).run(b.ctx); label != "" {
			fmt.Fprintf(b.progress, "%s: %.2f s\n", label, p.seconds)
		}
	}
	return p
}

// run waits for the program's end. If that is with a status other than 0, there is both a
// process and an error, which holds what the program complained of.
func (c call) run(ctx context.Context) (process, error) {
	var output, complaints strings.Builder
	command := exec.CommandContext(ctx, c.line[0], c.line[1:]...)
	command.Stdout, command.Stderr, command.Dir = &output, &complaints, c.dir
	command.Env = append(command.Environ(), c.environment...)
	start := time.Now()
	err := command.Run()
	p := process{output: strings.TrimSpace(output.String()), complaints: complaints.String(), seconds: time.Since(start).Seconds()}
	if ctx.Err() != nil {
		return process{}, fmt.Errorf("interrupted: %w", ctx.Err())
	}
	if state := command.ProcessState; state != nil {
		p.status, p.processorSeconds, p.megabytes = state.ExitCode(), (state.UserTime() + state.SystemTime()).Seconds(), peakBytes(state)/1e6
	}
	if err != nil {
		err = fmt.Errorf("%s: %w%s", strings.Join(c.line, " "), err, strings.TrimRight("\n"+p.complaints, "\r\n"))
	}
	return p, err
}
