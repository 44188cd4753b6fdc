package main

import (
	"bufio"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/svfit/svfit"
	"github.com/svfit/svfit/internal/testkit/testenv"
)

func prices(t *testing.T) string { return filepath.Join(testenv.Root(t), "examples", "sp500.csv") }

// svfitIn returns the command, to be run in dir.
func svfitIn(t *testing.T, dir string, args ...string) *exec.Cmd {
	command := exec.CommandContext(t.Context(), "svfit", args...)
	command.Dir = dir
	return command
}

func TestInterrupt(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("one process cannot send Ctrl-C to another")
	}
	// Each case returns once the command is known to be at that stage.
	for name, reach := range map[string]func(stdin io.WriteCloser, stderr *bufio.Reader) error{
		"while waiting for input": func(stdin io.WriteCloser, _ *bufio.Reader) error {
			_, err := stdin.Write(make([]byte, 4<<20)) // more than a pipe holds
			return err
		},
		"while sampling": func(stdin io.WriteCloser, stderr *bufio.Reader) error {
			_, _ = io.WriteString(stdin, read(t, prices(t)))
			_ = stdin.Close()
			_, err := stderr.ReadString('\n')
			return err
		},
	} {
		t.Run(name, func(t *testing.T) {
			dir := t.TempDir()
			command := svfitIn(t, dir, "fit", "-", "--out", "a/fit", "--set", "sampler.thin=1000")
			stdin, err := command.StdinPipe()
			check(t, err)
			pipe, err := command.StderrPipe()
			check(t, err)
			stderr := bufio.NewReader(pipe)
			check(t, command.Start())
			check(t, reach(stdin, stderr))
			check(t, command.Process.Signal(os.Interrupt))
			said, err := io.ReadAll(stderr)
			check(t, err)
			_ = command.Wait() // the status is checked below
			left, err := os.ReadDir(dir)
			check(t, err)
			if status := command.ProcessState.ExitCode(); status != statusInterrupted || len(left) > 0 || !strings.Contains(string(said), "interrupted") {
				t.Errorf("status %d, leaving %v: %s", status, left, said)
			}
		})
	}
}

func TestAFailedWriteExits1(t *testing.T) {
	readOnly, err := os.Open(prices(t))
	check(t, err)
	defer func() { check(t, readOnly.Close()) }()
	command := svfitIn(t, t.TempDir(), "list")
	command.Stdout = readOnly
	if err := command.Run(); command.ProcessState.ExitCode() != statusFailed {
		t.Errorf("got %v", err)
	}
}

func TestRstanOpensThinnedDraws(t *testing.T) {
	t.Parallel()
	p := page{dir: t.TempDir()}
	rscript := testenv.Rscript(t, "rstan", "posterior", "jsonlite")
	p.exec(t, "svfit", "fit", prices(t), "--out", "fit", "--model", "sv-t", "--set", "model.fixed.nu=8", "--set", "data.from=2019-01-01",
		"--set", "sampler.chains=2", "--set", "sampler.draws=101", "--set", "sampler.thin=3")
	// Eight digits bound the relative difference of the means.
	p.exec(t, rscript, "-e", `options(warn = 2)
		draws <- as.array(rstan::read_stan_csv(Sys.glob("fit/draws/*.csv")))
		phi <- jsonlite::fromJSON("fit/summary.json")$parameters$phi
		stopifnot(dim(draws)[1:2] == c(101, 2), dimnames(draws)[[3]] == c("mu", "phi", "sigma", "nu", "h_last", "lp__"),
			draws[, , "nu"] == 8, abs(mean(draws[, , "phi"]) / phi$estimate - 1) < 5e-8)`)
}

func TestProgressBarEnds(t *testing.T) {
	for _, done := range []int{40, 100} {
		screen, terminal := io.Pipe()
		bar := progressBar{output: terminal}
		bar.update(svfit.Progress{Done: 10, Total: 100, Warmup: true})
		frame, err := bufio.NewReader(screen).ReadString('\n')
		check(t, err)
		if !strings.Contains(frame, "warm-up") || !strings.Contains(frame, "10 %") {
			t.Errorf("drew %q", frame)
		}
		go func() { _, _ = io.Copy(io.Discard, screen) }()
		bar.update(svfit.Progress{Done: done, Total: 100})
		bar.clear() // must return, whether or not the bar is full
		check(t, terminal.Close())
	}
}
