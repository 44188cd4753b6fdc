package main

import (
	"context"
	"errors"
	"hash/crc32"
	"os"
	"os/exec"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"
)

const pythonExample = "examples/plugins/python/basic_sv.py"

func pluginsCommand() *cobra.Command {
	var draws int
	command := tableCommand("plugins", "The speed of the basic model when built in, in scalar Go, as a Go plugin and in Python",
		func(b *bench) { measurePlugins(b, draws) })
	command.Flags().IntVar(&draws, "draws", protocolDraws, "the length `N` of each chain")
	return command
}

func measurePlugins(b *bench, draws int) {
	c := b.cases("pound", "ftse")[0]
	stochvol := b.stochvol(c, draws, draws)
	library, withPython := b.compile("bench/library"), b.svfit
	labels := []string{"Built-in `sv`", "Scalar Go, in the process", "Scalar Go, as a plugin", "Python, as a plugin", "stochvol"}
	route := func(i int, by build, model string, args ...string) entrant {
		c := c
		c.model = model
		job := b.oneChain(by, c, draws, args...)
		job.label, job.read = labels[i], func(folder string, f figures) {
			chain, err := os.ReadFile(firstChain(folder))
			f["checksum"] = float64(crc32.ChecksumIEEE([]byte(withoutComments(chain))))
			b.ok(err)
		}
		return b.timeFit(job)
	}
	var python entrant
	if environment, versions, err := findPython(b.ctx); err != nil {
		b.note("**Python is absent**: %v.", err)
	} else {
		b.note("%s. It shares the core with svfit.", versions)
		withPython.environment = environment
		python = route(3, withPython, "sv-python", "--plugin", filepath.Join(b.svfit.dir, pythonExample))
	}
	results := b.inTurn(route(0, b.svfit, "sv"), route(1, library, "sv-scalar"), route(2, b.svfit, "sv-scalar", "--plugin", library.binary), python, stochvol)
	inProcess, plugin := results[1], results[2]
	if !slices.Equal(inProcess.all("checksum"), plugin.all("checksum")) {
		b.ok(errors.New("the Go plugin's draws differ from those of the same model in the process"))
	}
	b.table("Model", speedHeader("Seconds"), "Ratio to stochvol")
	for i, r := range results {
		b.row(labels[i], r.speed(), r.over(results[len(results)-1], perSecond))
	}
	b.note("%s, %v returns. The Go plugin ran at %.2f of the speed of the same model in the process, with identical draws.",
		c.series, plugin.count(observations), plugin.over(inProcess, perSecond))
	noteDraws(b, draws)
}

// findPython returns an environment in which python3, which the example's first line asks
// for, can serve a plugin. A distribution's packages serve its own interpreter, which a
// version manager may hide from PATH.
func findPython(ctx context.Context) (environment []string, versions string, err error) {
	const probe = `import platform, numpy, grpc, google.protobuf as p; ` +
		`print(f"Python {platform.python_version()}, NumPy {numpy.__version__}, grpcio {grpc.__version__}, protobuf {p.__version__}")`
	for _, name := range []string{"python3", "/usr/bin/python3"} {
		if path, err := exec.LookPath(name); err == nil {
			if answer, err := run(ctx, path, "-c", probe); err == nil {
				return []string{"PATH=" + filepath.Dir(path) + string(os.PathListSeparator) + os.Getenv("PATH")}, answer.output, nil
			}
		}
	}
	return nil, "", errors.New("found no python3 with NumPy, grpcio and protobuf, which the Python plugin needs")
}
