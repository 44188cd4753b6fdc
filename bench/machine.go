package main

import (
	"os"
	"os/exec"
	"runtime"
	"strings"
)

// processor returns the CPU's model.
func processor() string {
	var name string
	switch runtime.GOOS {
	case "darwin":
		if output, err := exec.Command("sysctl", "-n", "machdep.cpu.brand_string").Output(); err == nil {
			name = strings.TrimSpace(string(output))
		}
	case "windows":
		name = os.Getenv("PROCESSOR_IDENTIFIER")
	default:
		name = procField("/proc/cpuinfo", "model name")
	}
	if name == "" {
		return "an unknown processor"
	}
	return name
}

// procField returns the first value of key in a file of "key: value" lines, or ""
// if there is no such file or key.
func procField(path, key string) string {
	content, _ := os.ReadFile(path)
	for line := range strings.Lines(string(content)) {
		if name, value, _ := strings.Cut(line, ":"); strings.TrimSpace(name) == key {
			return strings.TrimSpace(value)
		}
	}
	return ""
}

// lastCore returns the last core of a list such as "0-3,8-11", or core 0 for an
// empty one. The first core tends to serve the most interrupts.
func lastCore(list string) string {
	if list == "" {
		return "0"
	}
	return list[strings.LastIndexAny(list, ",-")+1:]
}
