//go:build unix

package slurm

import (
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/svfit/svfit/internal/testkit/testenv"
)

func TestWordsSurviveTheScripts(t *testing.T) {
	words := []string{"", "a b", "it's", `"q"`, "$HOME", "$(echo x)", "`echo x`", "50%j", "a\n#SBATCH -x\nb", "a\r\nb", `a\b`, "*", "~", "; exit 1", "é\xff", "a\n"}
	awkward := strings.Join(words[:11], "")
	dir, err := filepath.EvalSymlinks(t.TempDir())
	testenv.Check(t, err)
	job := Job{
		Dir: dir, WorkDir: filepath.Join(dir, awkward), Shards: 7, Env: []string{"VALUE=" + awkward},
		Command: func(flag string) []string {
			return slices.Concat([]string{"sh", "-c", `printf '%s\0' "$PWD" "$VALUE" "$GOMAXPROCS" "$@"`, "sh", flag}, words)
		},
	}
	testenv.Check(t, os.Mkdir(job.WorkDir, 0o777))
	testenv.Check(t, job.Write(t.Context()))
	for script, flag := range map[string]string{shardScript: "--shard=3/7", mergeScript: "--merge"} {
		command := exec.CommandContext(t.Context(), "sh", filepath.Join(dir, script))
		command.Env = append(os.Environ(), "SLURM_ARRAY_TASK_ID=3", "SLURM_CPUS_PER_TASK=5")
		output, err := command.Output()
		testenv.Check(t, err)
		want := slices.Concat([]string{job.WorkDir, awkward, "5", flag}, words, []string{""})
		if got := strings.Split(string(output), "\x00"); !slices.Equal(got, want) {
			t.Errorf("%s gave %q", script, got)
		}
	}
}

func TestCheckOptions(t *testing.T) {
	for options, ok := range map[string]bool{
		"": true, "--time=1 -p long -A desk --account=a": true, "--array=1-2": false, "-a1": false, "--wrap x": false, "time=1": false,
	} {
		if err := CheckOptions(strings.Fields(options)); (err == nil) != ok {
			t.Errorf("%q: %v", options, err)
		}
	}
}

func TestSubmit(t *testing.T) {
	dir := t.TempDir()
	t.Setenv("PATH", dir)
	testenv.WantError(t, Available(), "--dry-run")
	testenv.Check(t, os.WriteFile(filepath.Join(dir, "sbatch"), []byte("#!/bin/sh\neval \"$1\"\n"), 0o777))
	for _, c := range []struct{ script, id, said string }{
		{"echo 12", "12", ""},
		{"echo Welcome; echo '12;east'; echo 'low on hours' >&2", "12", "low on hours"},
		{"echo 'invalid partition' >&2; exit 1", "", "sbatch refused the job: invalid partition"},
		{"echo usage", "", "no job id"},
	} {
		id, said, err := Submit(t.Context(), []string{c.script})
		if err != nil {
			said = err.Error()
		}
		if id != c.id || (err == nil) != (id != "") || !strings.Contains(said, c.said) {
			t.Errorf("%s: got %q, %q", c.script, id, said)
		}
	}
}
