package main

import (
	"bufio"
	"io"
	"os"
	"strings"
	"testing"

	"github.com/svfit/svfit"
	"github.com/svfit/svfit/internal/testkit/testenv"
)

func TestAFailedWriteExits1(t *testing.T) {
	readOnly := testenv.Must(os.Open(prices(t)))(t)
	defer func() { testenv.Check(t, readOnly.Close()) }()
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

func TestConcurrentProgressBarEnds(t *testing.T) {
	for _, done := range []int{40, 100} {
		screen, terminal := io.Pipe()
		bar := progressBar{output: terminal}
		bar.update(svfit.Progress{Done: 10, Total: 100, Warmup: true})
		frame := testenv.Must(bufio.NewReader(screen).ReadString('\n'))(t)
		if !strings.Contains(frame, "warm-up") || !strings.Contains(frame, "10 %") {
			t.Errorf("drew %q", frame)
		}
		go func() { _, _ = io.Copy(io.Discard, screen) }()
		bar.update(svfit.Progress{Done: done, Total: 100})
		bar.clear() // must return, whether or not the bar is full
		testenv.Check(t, terminal.Close())
	}
}
