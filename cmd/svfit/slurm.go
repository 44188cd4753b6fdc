package main

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/svfit/svfit"
	"github.com/svfit/svfit/internal/app/slurm"
	"github.com/svfit/svfit/internal/app/units"
	"github.com/svfit/svfit/internal/num/vec"
	"github.com/svfit/svfit/internal/text/ordered"
)

func (u *unitFlags) sbatchOptions(command *cobra.Command) []string {
	return slices.Concat(u.sbatch, command.Flags().Args()[len(u.arguments(command)):])
}

// checkSlurm finds what would stop a submission, before the folder is touched.
func (u *unitFlags) checkSlurm(command *cobra.Command) error {
	for _, input := range u.arguments(command) {
		info, err := os.Stat(input)
		if input == "-" || input == "/dev/stdin" || err == nil && !info.Mode().IsRegular() && !info.IsDir() {
			return usageError("a job on Slurm cannot read standard input or a pipe (%s): save the data in a file, and name that", input)
		}
	}
	err := slurm.CheckOptions(u.sbatchOptions(command))
	if err == nil && !u.dryRun {
		err = slurm.Available()
	}
	return badUsage(err)
}

// job describes the command to Slurm. The scripts cap the kernels at this machine's level. A
// node that has less disagrees with the plan, and so stops before it does a unit.
func (u *unitFlags) job(command *cobra.Command, planned svfit.Progress) (job slurm.Job, err error) {
	program, err := os.Executable()
	if err != nil {
		return job, err
	}
	job = slurm.Job{
		Name: "svfit-" + command.Name(), Shards: min(u.slurm, planned.Total), Options: u.sbatchOptions(command),
		Command: func(flag string) []string { return u.repeated(command, program, flag) },
		Env:     []string{"SVFIT_KERNELS=" + vec.Level()},
	}
	if dir, set := os.LookupEnv("SVFIT_PLUGIN_DIR"); set {
		job.Env = append(job.Env, "SVFIT_PLUGIN_DIR="+dir)
	}
	if job.WorkDir, err = os.Getwd(); err != nil {
		return job, err
	}
	// Cleaning a path that goes through a link and then up could change its meaning.
	if job.Dir = planned.Dir; !filepath.IsAbs(job.Dir) {
		job.Dir = job.WorkDir + string(filepath.Separator) + job.Dir
	}
	job.Dir, err = filepath.EvalSymlinks(job.Dir)
	job.Dir = filepath.Join(job.Dir, units.JobsDir)
	return job, err
}

// submit writes the job scripts into a folder that has its plan, and hands them to sbatch.
func (u *unitFlags) submit(command *cobra.Command, f *flags, planned svfit.Progress) error {
	ctx := command.Context()
	job, err := u.job(command, planned)
	if err == nil {
		err = job.Write(ctx)
	}
	if err == nil {
		err = units.NoteShards(planned.Dir, job.Shards)
	}
	if err != nil {
		return err
	}
	s := submission{folder: planned.Dir, job: job}
	if u.dryRun {
		return f.show(command, s)
	}
	send := func(arguments []string) (string, error) {
		id, remarks, err := slurm.Submit(ctx, arguments)
		if remarks != "" {
			fmt.Fprintln(command.ErrOrStderr(), remarks)
		}
		return id, err
	}
	onInterrupt(ctx, func() string { return "see with squeue whether a job was submitted" })
	if s.array, err = send(job.ShardArguments()); err != nil {
		return fmt.Errorf("%w\nNothing was submitted. Mend the options for sbatch, and run the command again", err)
	}
	if s.merge, err = send(job.MergeArguments(s.array)); err != nil {
		return fmt.Errorf("%w\nThe shards were submitted as job %s, but the merge was not. When they have ended, run\n  %s", err, s.array, u.retyped(command, "--merge"))
	}
	return f.show(command, s)
}

// A submission has no job ids after a dry run.
type submission struct {
	folder       string
	job          slurm.Job
	array, merge string
}

func (s submission) String() string {
	if s.array == "" {
		merge := strings.Replace(slurm.Quote(s.job.MergeArguments("ARRAY")...), "--dependency=afterany:ARRAY", `--dependency=afterany:"${array%%;*}"`, 1)
		return fmt.Sprintf("# Wrote the job scripts in %q, and submitted nothing. To submit them:\narray=$(sbatch %s)\nsbatch %s\n",
			filepath.Join(s.folder, units.JobsDir), slurm.Quote(s.job.ShardArguments()...), merge)
	}
	return fmt.Sprintf("Submitted %d shards as job array %s, and their merge as job %s.\nFollow them with: squeue --jobs %[2]s,%[3]s\n"+
		"The logs will be in %[4]s, and the result in %[5]s.\n", s.job.Shards, s.array, s.merge, filepath.Join(s.folder, units.JobsDir), s.folder)
}

func (s submission) MarshalJSON() ([]byte, error) {
	object := ordered.Object{}.With("folder", s.folder).With("shards", s.job.Shards).With("logs", s.job.Dir)
	if s.array != "" {
		object = object.With("array_job", s.array).With("merge_job", s.merge)
	}
	return object.MarshalJSON()
}
