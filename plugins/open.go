package plugins

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os/exec"
	"slices"
	"sync"
	"time"

	"github.com/hashicorp/go-hclog"
	"github.com/hashicorp/go-plugin"
	"github.com/hashicorp/go-plugin/runner"
	"google.golang.org/grpc"

	"github.com/svfit/svfit/framework"
)

const (
	defaultTimeout = 10 * time.Second
	// grace is the time that a plugin has to end by itself.
	grace = time.Second
)

// OpenOptions adjusts Open. The zero value is ready.
type OpenOptions struct {
	// SHA256, if set, is the checksum that the file must have, in hexadecimal. A
	// file with another is not run. What a script imports is not covered.
	SHA256 string
	// Timeout is how long the plugin may take to start, to answer a call, or to
	// advance a run, before it is held to hang and is ended. It defaults to 10 s.
	Timeout time.Duration
	// Log, if set, is given what the plugin prints, a line in each Write, with the
	// plugin's name in front, and a warning if a run is slow because the plugin needs
	// rebuilding. Writes come from other goroutines but never overlap.
	Log io.Writer
}

// A Plugin is a running plugin. Any number of goroutines and fits may share it.
// Once it has crashed, hung or been closed, every call to it is an error.
type Plugin struct {
	process *process
	client  *plugin.Client
	end     endpoint
	offer   Offer
	closed  sync.Once
}

// Open starts the plugin in the file at path, which is never looked up on PATH.
// The file is an executable, or a .py file, which python3 runs. It has the user's
// rights and environment, but no standard input.
//
// The context bounds only the start. The plugin runs until Close, or until this
// program ends in any way. Every error but the context's names the plugin.
func Open(ctx context.Context, path string, o OpenOptions) (*Plugin, error) {
	if o.Timeout < 0 {
		return nil, fmt.Errorf("plugin %s: the timeout must be positive, not %v", path, o.Timeout)
	}
	file, err := inspect(path, o.SHA256)
	if err != nil {
		return nil, fmt.Errorf("plugin %s: %w", path, err)
	}
	process := &process{name: path, file: file, timeout: cmp.Or(o.Timeout, defaultTimeout), output: &output{log: o.Log, name: path}, ended: make(chan struct{})}
	process.usable, process.fail = context.WithCancelCause(context.Background())
	p := &Plugin{process: process}
	if err := p.connect(ctx); err != nil {
		err = p.process.explain(err)
		p.process.kill()
		_ = p.Close()
		if ctx.Err() != nil {
			return nil, ctx.Err()
		}
		// It never ran, so this is no ErrFailed.
		return nil, errors.New(err.Error())
	}
	return p, nil
}

func (p *Plugin) connect(ctx context.Context) error {
	process, end := p.process, &p.end
	config := &plugin.ClientConfig{
		HandshakeConfig:  handshake,
		VersionedPlugins: versions(end),
		AllowedProtocols: []plugin.Protocol{plugin.ProtocolGRPC},
		AutoMTLS:         true,
		// The process is given the environment first, so that go-plugin's settings win.
		SkipHostEnv:      true,
		UnixSocketConfig: &plugin.UnixSocketConfig{TempDir: socketParent()},
		RunnerFunc: func(_ hclog.Logger, spec *exec.Cmd, socketDir string) (runner.Runner, error) {
			process.env, process.socketDir = spec.Env, socketDir
			return process, nil
		},
		GRPCDialOptions: []grpc.DialOption{
			grpc.WithChainUnaryInterceptor(process.watchCall),
			grpc.WithChainStreamInterceptor(process.watchStream),
		},
		Logger:     hclog.NewNullLogger(),
		SyncStdout: &lineWriter{line: process.output.add},
		SyncStderr: &lineWriter{line: process.output.add},
	}
	p.client = plugin.NewClient(config)
	if err := ctx.Err(); err != nil {
		return err
	}
	defer context.AfterFunc(ctx, func() { process.abort(ctx.Err()) })()
	defer process.watch(patience, "did not start within")()

	if _, err := p.client.Start(); err != nil {
		return err
	}
	if !process.secured {
		config.TLSConfig = nil
	}
	protocol, err := p.client.Client()
	if err == nil {
		_, err = protocol.Dispense(dispensedName)
	}
	if err == nil {
		p.offer, err = describe(ctx, end.conn, end.broker, process.explain, process.output.warn)
	}
	return cmp.Or(err, ctx.Err())
}

// Offer returns the plugin's models and methods, which work until Close.
func (p *Plugin) Offer() Offer {
	return Offer{Models: slices.Clone(p.offer.Models), Samplers: slices.Clone(p.offer.Samplers), Estimators: slices.Clone(p.offer.Estimators)}
}

// Register adds the plugin's models and methods to a registry. It stops at the
// first that is refused, as one is if its name is in use.
func (p *Plugin) Register(registry *framework.Registry) error {
	for _, m := range p.offer.Models {
		if err := registry.RegisterModel(m); err != nil {
			return fmt.Errorf("plugin %s: %w", p.process.name, err)
		}
	}
	for _, s := range p.offer.Samplers {
		if err := registry.RegisterSampler(s); err != nil {
			return fmt.Errorf("plugin %s: %w", p.process.name, err)
		}
	}
	for _, e := range p.offer.Estimators {
		if err := registry.RegisterEstimator(e); err != nil {
			return fmt.Errorf("plugin %s: %w", p.process.name, err)
		}
	}
	return nil
}

// Path returns the absolute path of the plugin's file.
func (p *Plugin) Path() string { return p.process.file.path }

// SHA256 returns the checksum that the file had when it was started, in lower-case
// hexadecimal.
func (p *Plugin) SHA256() string { return p.process.file.sha256 }

// Close ends the plugin and the processes that it started, by force after a
// second, and removes its sockets. It fails only if those cannot be removed.
// Further calls do nothing.
func (p *Plugin) Close() (err error) {
	p.closed.Do(func() {
		p.process.fail(errors.New("has been closed"))
		// go-plugin waits for ever on a plugin that is frozen.
		force := time.AfterFunc(grace, p.process.kill)
		defer force.Stop()
		p.client.Kill()
		err = p.process.release()
	})
	return err
}
