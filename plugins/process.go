package plugins

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"strings"
	"sync"
	"time"
)

// A process is a plugin's process, as a runner for go-plugin. The stock runner
// would hand over standard input, end only the direct child, and lose the reason
// for an exit.
type process struct {
	// name is the path as the user gave it.
	name    string
	file    executable
	timeout time.Duration
	output  *output

	// go-plugin gives env and socketDir before Start, which sets the next two.
	env       []string
	socketDir string
	greeting  string
	secured   bool

	// ended is closed once the process has gone, state is set and output is whole.
	ended chan struct{}
	state *os.ProcessState

	// fail records why the plugin is of no more use, unless that is known already. The first
	// reason is the cause of usable.
	usable context.Context
	fail   context.CancelCauseFunc

	mu sync.Mutex
	// group is nil before the start and after the release.
	group *group
}

// Start returns once the plugin has given a sound handshake.
func (p *process) Start(context.Context) error {
	err := p.start()
	if err != nil {
		p.abort(err)
	}
	return err
}

func (p *process) start() error {
	verdict, greeted := make(chan error, 1), false
	var fault error
	stdout := &lineWriter{line: func(line string) {
		switch {
		case !greeted:
			greeted, p.greeting = true, line
			p.secured, fault = checkGreeting(line, p.socketDir)
			verdict <- fault
		case fault == nil:
			p.output.add(line)
		}
	}}
	stderr := &lineWriter{line: p.output.add}
	command := &exec.Cmd{
		Path: p.file.command[0], Args: p.file.command, Env: append(os.Environ(), p.env...),
		Stdout: stdout, Stderr: stderr,
		// A child of the plugin may hold the pipes open.
		WaitDelay: grace / 2,
	}
	if err := p.launch(command); err != nil {
		close(p.ended)
		return err
	}
	go func() {
		_ = command.Wait() // the state says more
		stdout.flush()
		stderr.flush()
		p.state = command.ProcessState
		close(p.ended)
		p.kill()
	}()

	select {
	case err := <-verdict:
		return err
	case <-p.ended:
		if !greeted {
			return p.earlyExit()
		}
		return fault
	}
}

func (p *process) launch(command *exec.Cmd) (err error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if reason := p.reason(); reason != nil {
		return reason
	}
	p.group, err = startGroup(command, p.socketDir)
	fault, ok := errors.AsType[*fs.PathError](err)
	switch {
	case !ok:
		return err
	case errors.Is(err, fs.ErrNotExist):
		return errors.New("cannot be run, as its interpreter is missing: check its #! line, and that it has Unix line endings")
	}
	return fmt.Errorf("cannot be run (%w): it is not an svfit plugin, or was built for another system", fault.Err)
}

func (p *process) earlyExit() error {
	if words := p.output.lastWords(); words != "" {
		return fmt.Errorf("ended before its handshake (%v), so it is broken or is not an svfit plugin%s", p.state, words)
	}
	return fmt.Errorf("ended before its handshake (%v) and said nothing: it is not an svfit plugin, or its main function does not serve", p.state)
}

// abort ends the plugin, and so every call that waits on it.
func (p *process) abort(reason error) {
	p.fail(reason)
	p.kill()
}

func (p *process) kill() {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.group != nil {
		p.group.kill()
	}
}

// release returns when nothing of the plugin is left.
func (p *process) release() error {
	p.mu.Lock()
	group := p.group
	p.group = nil
	p.mu.Unlock()
	if group != nil {
		group.kill()
		<-p.ended
		group.release()
	}
	p.output.close()
	return os.RemoveAll(p.socketDir)
}

// The rest of runner.Runner. The process reads its own pipes, so go-plugin is
// shown only the handshake.

func (p *process) Stdout() io.ReadCloser           { return io.NopCloser(strings.NewReader(p.greeting)) }
func (p *process) Stderr() io.ReadCloser           { return io.NopCloser(strings.NewReader("")) }
func (p *process) Name() string                    { return p.name }
func (p *process) ID() string                      { return p.file.path }
func (p *process) Diagnose(context.Context) string { return "" }
func (p *process) Wait(context.Context) error      { <-p.ended; return nil }
func (p *process) Kill(context.Context) error      { p.kill(); return nil }

func (p *process) PluginToHost(network, address string) (string, string, error) {
	return network, address, nil
}

func (p *process) HostToPlugin(network, address string) (string, string, error) {
	return network, address, nil
}
