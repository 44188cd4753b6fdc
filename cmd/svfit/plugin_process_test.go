//go:build unix

package main

import (
	"bufio"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/svfit/svfit/internal/testkit/testenv"
)

// A watchedRun is svfit with one plugin, a shell script that also starts a child.
// Both hold a named pipe open, whose end therefore shows that they have gone.
type watchedRun struct {
	running
	alive *bufio.Reader
	// held keeps the pipe from ending before the script has opened it.
	held *os.File
}

const goPlugin = "exec faulty-plugin"

// startWatched runs svfit in a folder whose ./plug is the script.
func startWatched(t *testing.T, script string, args ...string) *watchedRun {
	t.Helper()
	dir := t.TempDir()
	pipe := filepath.Join(dir, "alive")
	testenv.Check(t, syscall.Mkfifo(pipe, 0o600))
	held := testenv.Must(os.OpenFile(pipe, os.O_RDWR, 0))(t)
	alive := testenv.Must(os.Open(pipe))(t)
	t.Cleanup(func() { _ = alive.Close() })
	testenv.Check(t, os.WriteFile(filepath.Join(dir, "plug"), []byte("#!/bin/sh\nexec 9>alive\necho $$ >&9\necho \"$PLUGIN_UNIX_SOCKET_DIR\" >&9\nsleep 300 &\n"+script+"\n"), 0o700))

	command := svfitIn(t, dir, append(args, "--plugin", "./plug", "--out", "result")...)
	return &watchedRun{launch(t, command), bufio.NewReader(alive), held}
}

// plugin waits for the script to start, and returns its id and its sockets' folder.
func (r *watchedRun) plugin(t *testing.T) (pid int, sockets string) {
	t.Helper()
	// If svfit ends before the script has started, the read fails and does not wait for ever.
	defer time.AfterFunc(time.Minute, func() { _ = r.held.Close() }).Stop()
	testenv.Must(fmt.Fscanln(r.alive, &pid))(t)
	return pid, strings.TrimSpace(testenv.Must(r.alive.ReadString('\n'))(t))
}

// finish checks how svfit ended, and that it left nothing behind.
func (r *watchedRun) finish(t *testing.T, sockets string, status int, message string) {
	t.Helper()
	got, said := r.end(t)
	if got != status || !regexp.MustCompile(message).MatchString(said) || regexp.MustCompile(`goroutine \d|rpc error|Traceback`).MatchString(said) {
		t.Errorf("got status %d, want %d and %s, in:\n%s", got, status, message, said)
	}
	testenv.Check(t, r.held.Close())
	gone := make(chan struct{})
	go func() { _, _ = io.Copy(io.Discard, r.alive); close(gone) }()
	select {
	case <-gone:
	case <-time.After(time.Minute):
		t.Error("a process of the plugin outlived svfit")
	}
	if _, err := os.Stat(sockets); err == nil || sockets == "" {
		t.Errorf("the folder %q outlived svfit", sockets)
	}
	if entries, _ := os.ReadDir(r.Dir); status != 0 && len(entries) != 2 {
		t.Errorf("left %v", entries)
	}
}

func fitMine(t *testing.T, more ...string) []string {
	return append([]string{"fit", prices(t), "--model=mine", "--set=data.from=2019-10-01", "--set=sampler.chains=1", "--set=sampler.draws=20"}, more...)
}

func TestConcurrentFaultyPlugins(t *testing.T) {
	t.Parallel()
	// The limit must be enough for a sound start on a busy machine, which the race detector slows further.
	limit := map[bool]string{false: "3", true: "10"}[testing.Short()]
	fit, patient := fitMine(t), "--set=plugin_timeout="+limit
	simulate := []string{"simulate", "--model=mine", "--n=5", "--set=model.fixed={mu=0, phi=0.9, sigma=0.2}"}
	for name, c := range map[string]struct {
		script  string
		args    []string
		status  int
		message string
	}{
		"silent exit":      {"exit 0", fit, 2, `svfit: plugin plug: ended before its handshake \(exit status 0\).* not an svfit plugin`},
		"complaint":        {"echo no licence >&2; exit 4", fit, 2, `plugin plug: .*exit status 4.*\n  no licence`},
		"wrong version":    {"echo '1|2|unix|x|grpc'; wait", fit, 2, `plugin plug: speaks version 2 .* version 1`},
		"not gRPC":         {"echo '1|1|unix|x|netrpc'; wait", fit, 2, `plugin plug: is not an svfit plugin`},
		"deaf":             {`echo "1|1|unix|$PLUGIN_UNIX_SOCKET_DIR/none|grpc"; wait`, fit, 2, `plugin plug: cannot be reached`},
		"prints at start":  {"FAULT=print-first " + goPlugin, fit, 2, `plugin plug: printed "hello" to standard output`},
		"prints later":     {"FAULT=print " + goPlugin, fit, 0, `plugin plug says: under way`},
		"panics at start":  {"FAULT=panic-first " + goPlugin, fit, 2, `plugin plug: .*panic: out of cheese, at .*faulty_test.go:\d+`},
		"panics in a run":  {"FAULT=panic " + goPlugin, fit, 1, `svfit: .*plugin plug: .*out of cheese`},
		"panics in a call": {"FAULT=panic " + goPlugin, simulate, 1, `svfit: .*plugin plug: .*out of cheese`},
		"crashes in a run": {"FAULT=crash " + goPlugin, fit, 1, `plugin plug: ended unexpectedly .*panic: out of cheese`},
		"hangs at start":   {"FAULT=hang-first " + goPlugin, fitMine(t, "--set=plugin_timeout=3"), 2, `plugin plug: did not start within 3s`},
		"hangs in a run":   {"FAULT=hang " + goPlugin, fitMine(t, patient), 1, `plugin plug: made no progress for ` + limit + "s"},
		"hangs in a call":  {"FAULT=hang " + goPlugin, append(simulate, patient), 1, `plugin plug: did not answer a call to Draw within ` + limit + "s"},
		"gives NaN":        {"FAULT=nan " + goPlugin, fit, 1, `svfit: plugin plug: .*NaN`},
		"will not end":     {"faulty-plugin; wait", fit, 0, `Wrote result`},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			r := startWatched(t, c.script, c.args...)
			_, sockets := r.plugin(t)
			r.finish(t, sockets, c.status, c.message)
		})
	}
}

func TestSignalsLeaveNothingOfAPlugin(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		fault           string
		toPlugin, toCmd syscall.Signal
		status          int
		message         string
	}{
		"plugin killed":            {"print", syscall.SIGKILL, 0, 1, `plugin plug: ended unexpectedly \(signal: killed\)`},
		"Ctrl-C":                   {"print", 0, syscall.SIGINT, 130, "interrupted"},
		"Ctrl-C at a hung start":   {"hang-first", 0, syscall.SIGINT, 130, "interrupted"},
		"Ctrl-C at a frozen run":   {"print", syscall.SIGSTOP, syscall.SIGINT, 130, "interrupted"},
		"svfit killed":             {"print", 0, syscall.SIGKILL, -1, ""},
		"svfit killed at a start":  {"hang-first", 0, syscall.SIGKILL, -1, ""},
		"svfit killed when frozen": {"print", syscall.SIGSTOP, syscall.SIGKILL, -1, ""},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			r := startWatched(t, "FAULT="+c.fault+" "+goPlugin, fitMine(t, "--set=sampler.thin=1000000", "--set=plugin_timeout=300")...)
			pid, sockets := r.plugin(t)
			if info, err := os.Stat(sockets); err != nil || info.Mode().Perm() != 0o700 {
				t.Errorf("the sockets' folder is not private: %v, %v", info, err)
			}
			if c.fault == "print" {
				r.await(t, "under way")
			}
			testenv.Check(t, syscall.Kill(pid, c.toPlugin))
			_ = r.Process.Signal(c.toCmd) // signal 0 does nothing, and svfit may have ended by now
			r.finish(t, sockets, c.status, c.message)
		})
	}
}

// The plugin's own watch is all that there is under another host.
func TestAnOrphanEnds(t *testing.T) {
	t.Parallel()
	sockets, err := os.MkdirTemp("/tmp", "orphan") //nolint:usetesting // a socket's path must be short
	testenv.Check(t, err)
	parent := exec.CommandContext(t.Context(), "sh", "-c", "faulty-plugin & read line; exit 0")
	parent.Env = append(parent.Environ(), "SVFIT_PLUGIN=svfit-plugin", "PLUGIN_UNIX_SOCKET_DIR="+sockets)
	stdin := testenv.Must(parent.StdinPipe())(t)
	pipe := testenv.Must(parent.StdoutPipe())(t)
	testenv.Check(t, parent.Start())
	stdout := bufio.NewReader(pipe)
	testenv.Must(stdout.ReadString('\n'))(t)
	testenv.Check(t, stdin.Close())
	_, err = io.Copy(io.Discard, stdout) // until the plugin has gone
	testenv.Check(t, err)
	testenv.Check(t, parent.Wait())
	if _, err := os.Stat(sockets); err == nil {
		t.Errorf("left %s", sockets)
	}
}

func TestFaultyPythonPlugins(t *testing.T) {
	t.Parallel()
	python := testenv.Python(t, "numpy", "grpc", "google.protobuf")
	for name, c := range map[string]struct{ density, message string }{
		"wrong length": {"at.h[:-1]", `svfit: .*plugin plug: .*log_density`},
		"exception":    {"1 / 0", `svfit: .*plugin plug: (?s:.*)ZeroDivisionError`},
		"NaN":          {`at.h * float("nan")`, `svfit: plugin plug: .*NaN`},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			r := startWatched(t, fmt.Sprintf(`PYTHONPATH=%q exec %q -B -c 'from basic_sv import *
BasicSV.name, BasicSV.log_density = "mine", lambda self, p, at: %s
serve(BasicSV())'`, filepath.Join(testenv.Root(t), "examples", "plugins", "python"), python, c.density), fitMine(t)...)
			_, sockets := r.plugin(t)
			r.finish(t, sockets, 1, c.message)
		})
	}
}
