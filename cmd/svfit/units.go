package main

import (
	"errors"
	"fmt"
	"io"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/svfit/svfit"
	"github.com/svfit/svfit/internal/app/slurm"
	"github.com/svfit/svfit/internal/app/units"
	"github.com/svfit/svfit/internal/text/lists"
)

// unitFlags holds the flags of a command that is many independent fits. Such a command calls
// addUnits, wraps its Args in inputs, and does its work within runUnits.
type unitFlags struct {
	shard         string
	jobs, slurm   int
	merge, dryRun bool
	sbatch        []string
}

// addUnits adds the flags. The command itself has added --out and --force.
func (u *unitFlags) addUnits(command *cobra.Command) {
	set := command.Flags()
	set.IntVarP(&u.jobs, "jobs", "j", 0, "use at most `N` cores (default all)")
	set.StringVar(&u.shard, "shard", "", "do only share `I/N` of the fits, with I from 1 to N")
	set.BoolVar(&u.merge, "merge", false, "join what the shards have done, or say which are missing")
	set.IntVar(&u.slurm, "slurm", 0, "submit `N` shards to Slurm as a job array, and a job that merges them")
	set.StringArrayVar(&u.sbatch, "sbatch", nil, "pass an `OPTION` to sbatch, as in --sbatch=--time=2:00:00 (repeatable; so is all after --)")
	set.BoolVar(&u.dryRun, "dry-run", false, "with --slurm, write the job scripts but submit nothing")
	set.Lookup("force").Usage = "clear the folder if it was begun with another config, data or build"
}

// arguments returns the command's own arguments. With --slurm, those after -- are sbatch's.
func (u *unitFlags) arguments(command *cobra.Command) (own []string) {
	own = command.Flags().Args()
	if dash := command.ArgsLenAtDash(); dash >= 0 && command.Flags().Changed("slurm") {
		return own[:dash]
	}
	return own
}

// inputs applies a check to the command's own arguments.
func (u *unitFlags) inputs(check cobra.PositionalArgs) cobra.PositionalArgs {
	return func(command *cobra.Command, _ []string) error { return check(command, u.arguments(command)) }
}

func (u *unitFlags) options(command *cobra.Command, f *flags) (svfit.RunOptions, error) {
	o, given := svfit.RunOptions{Dir: f.out, Force: f.force, Merge: u.merge, PlanOnly: u.slurm > 0}, command.Flags().Changed
	switch {
	case given("jobs") && u.jobs < 1:
		return o, usageError("--jobs must be at least 1, not %d", u.jobs)
	case given("slurm") && u.slurm < 1:
		return o, usageError("--slurm takes the number of shards, which must be at least 1, not %d", u.slurm)
	case given("slurm") && (given("shard") || u.merge):
		return o, usageError("--slurm runs the shards and the merge itself: leave out --shard and --merge")
	case !given("slurm") && (given("sbatch") || u.dryRun):
		return o, usageError("--sbatch and --dry-run apply only to jobs for Slurm: add --slurm N")
	case !given("shard"):
		return o, nil
	}
	index, count, _ := strings.Cut(u.shard, "/")
	var errIndex, errCount error
	o.Shard, errIndex = strconv.Atoi(index)
	o.Shards, errCount = strconv.Atoi(count)
	if errIndex != nil || errCount != nil || o.Shard < 1 || o.Shard > o.Shards {
		return o, usageError("--shard %q: give I/N with I from 1 to N, such as --shard 1/4", u.shard)
	}
	return o, nil
}

// runUnits calls run with the options that the flags give, and shows its progress, in which
// noun names the units. It reports whether there is a result to print: after a shard or a
// submission there is none, and all has been said.
func (u *unitFlags) runUnits(command *cobra.Command, f *flags, noun string, run func(svfit.RunOptions) error) (joined bool, err error) {
	o, err := u.options(command, f)
	if err == nil && o.PlanOnly {
		err = u.checkSlurm(command)
	}
	if err != nil {
		return false, err
	}
	if u.jobs > 0 {
		// This holds the workers, and also the chains of each fit, to those cores.
		runtime.GOMAXPROCS(min(u.jobs, runtime.GOMAXPROCS(0)))
	}
	display := unitDisplay{noun: noun, bar: progressBar{output: command.ErrOrStderr(), label: noun}, log: io.Discard}
	if !f.quiet && !o.PlanOnly {
		display.log, display.terminal = command.ErrOrStderr(), f.progress(&display.bar) != nil
	}
	o.Progress = display.update
	if !o.PlanOnly {
		onInterrupt(command.Context(), display.kept)
	}
	err = run(o)
	display.bar.clear()

	last := display.last.Load()
	if missing, ok := errors.AsType[*units.Missing](err); ok {
		return false, fmt.Errorf("%w\n%s", err, u.remedy(command, missing))
	}
	switch {
	case err != nil && last != nil && last.Done < last.Total && !o.PlanOnly:
		return false, fmt.Errorf("%w\nThe run stopped; %s", err, display.kept())
	case err != nil:
		return false, err
	case o.PlanOnly:
		return false, u.submit(command, f, *last)
	case o.Shards > 0:
		f.note(command, fmt.Sprintf("Shard %d/%d is done: its %d %s are in %s. When all shards are, join them with\n  %s",
			o.Shard, o.Shards, last.Total, noun, last.Dir, u.retyped(command, "--merge")))
		return false, f.show(command, shardDone{last.Dir, o.Shard, o.Shards, last.Total})
	}
	return true, nil
}

// shardDone is what --json prints after a shard, which has no table.
type shardDone struct {
	Folder string `json:"folder"`
	Shard  int    `json:"shard"`
	Shards int    `json:"shards"`
	Units  int    `json:"units"`
}

func (shardDone) String() string { return "" }

// remedy says how to make up what a merge lacks.
func (u *unitFlags) remedy(command *cobra.Command, missing *units.Missing) string {
	const most = 4
	whole := u.retyped(command)
	if len(missing.Shards) == 0 {
		return "Do the rest with\n  " + whole
	}
	text := "Run"
	for _, index := range missing.Shards[:min(len(missing.Shards), most)] {
		text += "\n  " + u.retyped(command, fmt.Sprintf("--shard=%d/%d", index, missing.Count))
	}
	if len(missing.Shards) > most {
		text += "\n  ..."
	}
	return text + "\nor copy in the folders of shards that ran elsewhere, and merge again. To do all that is missing here, run\n  " + whole
}

// retyped returns the command for the user to type, with other flags for sharing the work.
func (u *unitFlags) retyped(command *cobra.Command, added ...string) string {
	return slurm.Quote(u.repeated(command, "svfit", added...)...)
}

// repeated returns the command's words, with added in place of the flags that say who does
// which units. A job that kept --force could clear the work of all the others.
func (u *unitFlags) repeated(command *cobra.Command, program string, added ...string) []string {
	var words []string
	command.Flags().Visit(func(flag *pflag.Flag) {
		list, isList := flag.Value.(pflag.SliceValue)
		switch {
		case slices.Contains([]string{"shard", "merge", "slurm", "sbatch", "dry-run", "force"}, flag.Name):
		case isList:
			words = append(words, lists.Of(list.GetSlice(), func(value string) string { return "--" + flag.Name + "=" + value })...)
		case flag.NoOptDefVal != "" && flag.Value.String() == flag.NoOptDefVal:
			words = append(words, "--"+flag.Name)
		default:
			words = append(words, "--"+flag.Name+"="+flag.Value.String())
		}
	})
	start, inputs := []string{program, command.Name()}, u.arguments(command)
	if slices.ContainsFunc(inputs, func(input string) bool { return strings.HasPrefix(input, "-") }) {
		return slices.Concat(start, words, added, []string{"--"}, inputs)
	}
	return slices.Concat(start, inputs, words, added)
}

// A unitDisplay shows a run of units: as a bar on a terminal, and elsewhere as lines.
type unitDisplay struct {
	noun     string
	terminal bool
	bar      progressBar
	log      io.Writer
	// A line is due after the gap, which doubles, so that a log of days stays short.
	logged time.Time
	gap    time.Duration
	last   atomic.Pointer[svfit.Progress] // read after Ctrl-C
}

func (d *unitDisplay) update(p svfit.Progress) {
	if d.last.Swap(&p) == nil {
		d.logged, d.gap = time.Now(), 5*time.Second
		if p.Kept > 0 {
			_, _ = fmt.Fprintf(d.log, "Found %d of %d %s already done in %s\n", p.Kept, p.Total, d.noun, p.Dir)
		}
	}
	left := ""
	if p.Left > 0 {
		left = fmt.Sprintf(", about %v left", max(p.Left.Round(time.Second), time.Second))
	}
	switch {
	case p.Kept == p.Total:
	case d.terminal:
		d.bar.count(p.Done, p.Total, fmt.Sprintf("%d/%d%s", p.Done, p.Total, left))
	case time.Since(d.logged) >= d.gap:
		d.logged, d.gap = time.Now(), min(2*d.gap, 5*time.Minute)
		_, _ = fmt.Fprintf(d.log, "%d of %d %s done%s\n", p.Done, p.Total, d.noun, left)
	}
}

// kept says what a run that stops now leaves behind, or is empty if it has not begun.
func (d *unitDisplay) kept() string {
	p := d.last.Load()
	if p == nil {
		return ""
	}
	return fmt.Sprintf("kept %d of %d %s in %s. Run the same command to go on", p.Done, p.Total, d.noun, p.Dir)
}
