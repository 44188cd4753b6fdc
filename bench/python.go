package main

import (
	"context"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
)

const pythonExample = "examples/plugins/python/basic_sv.py"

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
