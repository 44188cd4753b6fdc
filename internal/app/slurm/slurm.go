// Package slurm runs a command's shards as a Slurm job array, and its merge as a job that
// waits for them. Slurm does all of the scheduling.
package slurm

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/svfit/svfit/internal/io/result"
)

// A Job is a command that takes --shard I/N and --merge.
type Job struct {
	// Name starts the names of the two jobs in the queue.
	Name string
	// Dir is the absolute path of the folder for scripts and logs, and WorkDir that of
	// the folder in which the command runs.
	Dir, WorkDir string
	// Command returns the executable and its arguments, with the given flag among them.
	Command func(flag string) []string
	// Env holds NAME=VALUE pairs that the scripts set.
	Env    []string
	Shards int
	// Options are the user's, for sbatch. They come after svfit's defaults, and so win.
	Options []string
}

// The scripts in a Job's Dir.
const (
	shardScript = "shard.sh"
	mergeScript = "merge.sh"
)

var (
	plainWord = regexp.MustCompile(`^[\w@%+=:,./-]+$`)
	jobID     = regexp.MustCompile(`(?m)^(\d+)(;\S+)?\s*$`)
)

// Quote returns a line that a POSIX shell reads as exactly these words.
func Quote(words ...string) string {
	quoted := slices.Clone(words)
	for i, word := range words {
		if !plainWord.MatchString(word) {
			quoted[i] = "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
		}
	}
	return strings.Join(quoted, " ")
}

// CheckOptions refuses the options of sbatch that would undo the array or its merge.
func CheckOptions(options []string) error {
	if len(options) > 0 && !strings.HasPrefix(options[0], "-") {
		return fmt.Errorf("%q is not an option of sbatch: give one such as --time=2:00:00", options[0])
	}
	for _, option := range options {
		name, _, _ := strings.Cut(option, "=")
		if name == "--array" || strings.HasPrefix(name, "-a") || name == "--wrap" || name == "--test-only" || name == "--" {
			return fmt.Errorf("sbatch's %s cannot be passed on, as svfit submits an array of its own script: leave it out, or use --dry-run and submit by hand", name)
		}
	}
	return nil
}

// Available reports why nothing can be submitted from this machine.
func Available() error {
	if _, err := exec.LookPath("sbatch"); err != nil {
		return errors.New("sbatch is not on the PATH: run this on the cluster's login node, or add --dry-run to write the job scripts only")
	}
	return nil
}

// script holds no #SBATCH line, since those have quoting rules of their own.
func (j Job) script(purpose, flag, log string) string {
	var text strings.Builder
	fmt.Fprintf(&text, "#!/bin/sh\n# Written by svfit. %s\nset -eu\n", purpose)
	if j.ownLog() {
		fmt.Fprintf(&text, "exec >>%s/\"%s\" 2>&1\n", Quote(j.Dir), log)
	}
	fmt.Fprintf(&text, "cd %s\n", Quote(j.WorkDir))
	for _, pair := range j.Env {
		name, value, _ := strings.Cut(pair, "=")
		fmt.Fprintf(&text, "export %s=%s\n", name, Quote(value))
	}
	// Not every cluster confines a job to the CPUs that it was given.
	text.WriteString(`export GOMAXPROCS="${SLURM_CPUS_PER_TASK:-${SLURM_CPUS_ON_NODE:-1}}"` + "\nexec")
	// No argument can hold a NUL, so it marks the flag's place.
	for _, word := range j.Command("\x00") {
		if word = Quote(word); word == "'\x00'" {
			word = flag
		}
		text.WriteString(" " + word)
	}
	// sbatch refuses a script with CR LF in it. A CR can only be within quotes.
	return strings.ReplaceAll(text.String(), "\r\n", "\r''\n") + "\n"
}

// Write writes the two scripts.
func (j Job) Write(ctx context.Context) error {
	for name, text := range map[string]string{
		shardScript: j.script("One task of the job array, which does one shard.", fmt.Sprintf(`--shard="$SLURM_ARRAY_TASK_ID/%d"`, j.Shards),
			"shard-$SLURM_ARRAY_JOB_ID-$SLURM_ARRAY_TASK_ID.log"),
		mergeScript: j.script("Joins the shards, or says which are missing.", "--merge", "merge-$SLURM_JOB_ID.log"),
	} {
		file := result.Single{Path: filepath.Join(j.Dir, name), Force: true}
		if err := file.Write(ctx, result.Bytes(name, []byte(text)).Write); err != nil {
			return err
		}
	}
	return nil
}

// ownLog reports whether the scripts must open their logs themselves, as Slurm drops any
// backslash from a path. They then lack Slurm's own remarks, such as that time ran out.
func (j Job) ownLog() bool { return strings.Contains(j.Dir, `\`) }

// arguments starts sbatch's. Slurm expands % in the whole of a log's path.
func (j Job) arguments(name, log string) []string {
	if j.ownLog() {
		return []string{"--job-name=" + name, "--output=/dev/null"}
	}
	return []string{"--job-name=" + name, "--output=" + filepath.Join(strings.ReplaceAll(j.Dir, "%", "%%"), log)}
}

// ShardArguments returns what sbatch needs to submit the array.
func (j Job) ShardArguments() []string {
	return slices.Concat(j.arguments(j.Name, "shard-%A-%a.log"), j.Options,
		[]string{"--parsable", fmt.Sprintf("--array=1-%d", j.Shards), filepath.Join(j.Dir, shardScript)})
}

// MergeArguments returns what sbatch needs to submit the merge. It follows the array however
// that ends, so that it can say what is missing.
func (j Job) MergeArguments(array string) []string {
	return slices.Concat(j.arguments(j.Name+"-merge", "merge-%j.log"), j.Options,
		[]string{"--parsable", "--dependency=afterany:" + array, filepath.Join(j.Dir, mergeScript)})
}

// Submit runs sbatch and returns the new job's id. What else sbatch says is in remarks.
func Submit(ctx context.Context, arguments []string) (id, remarks string, err error) {
	var output, complaints bytes.Buffer
	command := exec.CommandContext(ctx, "sbatch", arguments...)
	command.Stdout, command.Stderr = &output, &complaints
	// An array given through the environment would apply to the merge as well.
	command.Env = slices.DeleteFunc(os.Environ(), func(pair string) bool { return strings.HasPrefix(pair, "SBATCH_ARRAY_INX=") })
	err = command.Run()
	remarks = strings.TrimSpace(complaints.String())
	// With --wait, sbatch also fails if the job that it submitted does.
	if match := jobID.FindSubmatch(output.Bytes()); match != nil {
		return string(match[1]), remarks, nil
	}
	if err != nil {
		return "", "", fmt.Errorf("sbatch refused the job: %s", cmp.Or(remarks, err.Error()))
	}
	return "", "", fmt.Errorf("sbatch gave no job id, but said %q: see with squeue whether it submitted a job", strings.TrimSpace(output.String()+remarks))
}
