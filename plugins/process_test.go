package plugins

import (
	"io"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/svfit/svfit/internal/testkit/testenv"
)

func TestGreetingMustBePrivate(t *testing.T) {
	dir := t.TempDir()
	for address, ok := range map[string]bool{
		"unix|" + filepath.Join(dir, "s") + "|grpc":           true,
		"unix|" + filepath.Join(dir, "s") + "|grpc|":          true,
		"unix|" + filepath.Join(dir, "..", "s") + "|grpc":     false,
		"unix|" + filepath.Join(dir, "..", "s") + "|grpc|crt": true,
		"tcp|127.0.0.1:1234|grpc|crt":                         true,
		"tcp|127.0.0.1:1234|grpc":                             false,
		"tcp|192.0.2.1:1234|grpc|crt":                         false,
	} {
		if _, err := checkGreeting("1|1|"+address, dir); (err == nil) != ok {
			t.Errorf("%s: got %v", address, err)
		}
	}
}

func TestOutputKeepsTheCauseOfATrace(t *testing.T) {
	for printed, want := range map[string]string{
		"a\nb\r\n\nc\x1b[2J\nd": "; it last said:\n  b\n  c\uFFFD[2J\n  d",
		"panic: no\n\ngoroutine 1:\npanic()\n\t/go/src/runtime/panic.go:1 +0x1\nmain.f()\n\t/m/model.go:7 +0x2\n\t/m/main.go:3\n": ": panic: no, at /m/model.go:7",
		"Traceback (most recent call last):\n  File \"a\", line 1\n    f()\n  File \"b\", line 2\n    x\nNameError: x\n":          "; it last said:\n  File \"b\", line 2\n  NameError: x",
	} {
		o := &output{}
		w := &lineWriter{line: o.add}
		for i := range len(printed) {
			_, _ = w.Write([]byte{printed[i]})
		}
		w.flush()
		if got := o.lastWords(); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestOutputDoesNotFloodTheLog(t *testing.T) {
	var log strings.Builder
	_, _ = io.WriteString(&lineWriter{line: (&output{log: &log}).add}, strings.Repeat("x\n", 3*mostLogged))
	if got := strings.Count(log.String(), "\n"); got != mostLogged+1 || !strings.Contains(log.String(), "not shown") {
		t.Errorf("logged %d lines", got)
	}
}

func TestChecksumIsOfTheScript(t *testing.T) {
	const abc = "BA7816BF8F01CFEA414140DE5DAE2223B00361A396177A9CB410FF61F20015AD" // from FIPS 180
	path := testenv.Write(t, filepath.Join(t.TempDir(), "model.py"), "abc")
	python, err := findPython()
	if err != nil {
		testenv.Missing(t, "%v", err)
	}
	if file, err := inspect(path, abc); err != nil || !slices.Equal(file.command, []string{python, path}) {
		t.Errorf("got %v, %v", file, err)
	}
}
