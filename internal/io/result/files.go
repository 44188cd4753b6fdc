package result

import (
	"bufio"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/text/lists"
)

// Format is the version of the folder's layout, which the summary records.
const Format = 1

// The files that every result has.
const (
	SummaryFile = "summary.json"
	ConfigFile  = "config.toml"
	DataFile    = "data.csv"
	statesFile  = "states.csv"
	pathsFile   = "paths.csv"
)

// Data returns the file of the columns as the model saw them, to the last bit,
// so that fitting it gives the same draws.
func Data(m framework.Model, data framework.Data, dates []string) File {
	columns := append([]Column{Index(dates)}, DataColumns(m, data)...)
	return File{DataFile, func(w *bufio.Writer) error { return WriteTable(w, columns, data.Len()) }}
}

// DataColumns returns the columns that the user supplies, under DataNames. Lags follow
// from those, and are left out.
func DataColumns(m framework.Model, data framework.Data) []Column {
	var columns []Column
	names, all := DataNames(m), slices.Concat(data.Series, data.Covariates)
	for j, column := range m.Columns() {
		at := j
		if k := len(m.Series); j >= k {
			at = k + slices.Index(m.Covariates, column.Name)
		}
		columns = append(columns, Exact(names[j], all[at]))
	}
	return columns
}

// DataNames returns the headers of Model.Columns. They are the model's names and never
// the user's, so no text from a data file reaches a CSV.
func DataNames(m framework.Model) []string {
	plain := regexp.MustCompile(`^[a-z][a-z0-9_]*$`)
	names := lists.Of(m.Columns(), func(c framework.Column) string { return c.Name })
	for j, name := range names {
		if !plain.MatchString(name) || name == "t" || name == "date" || slices.Contains(names[:j], name) {
			names[j] = "column_" + strconv.Itoa(j+1)
		}
	}
	return names
}

// Chains returns the files of a sampler's draws.
func Chains(m framework.Model, p *framework.Posterior, o framework.SampleOptions) []File {
	var files []File
	for i := range p.Chains {
		files = append(files, File{
			fmt.Sprintf("draws/chain_%d.csv", i+1),
			func(w *bufio.Writer) error { return writeChain(w, m, p, o, i) },
		})
	}
	return files
}

// States returns the file of the states and outputs of m's state-space form, by date.
func States(m framework.Model, states, outputs []framework.PathSummary, dates []string) File {
	m, _ = m.StateSpace()
	return File{statesFile, func(w *bufio.Writer) error {
		return WriteTable(w, append([]Column{Index(dates)}, StateColumns(m, states, outputs)...), len(states[0].Mean))
	}}
}

// Paths returns the file of whole paths. It gives a row to each date of each path, so that its
// width depends on neither, and chain and draw join it to the draws files.
func Paths(m framework.Model, paths []framework.PathDraw, dates []string) File {
	return File{pathsFile, func(w *bufio.Writer) error {
		for i, path := range paths {
			columns := []Column{constant("chain", strconv.Itoa(path.Chain+1)), constant("draw", strconv.Itoa(path.Draw+1)), Index(dates)}
			for j, state := range m.States {
				columns = append(columns, rounded(state, path.States[j], framework.Real()))
			}
			if i == 0 {
				writeHeader(w, columns)
			}
			if err := writeRows(w, columns, len(path.States[0])); err != nil {
				return err
			}
		}
		return nil
	}}
}

// writeChain follows CmdStan's layout. Its readers count num_samples before
// thinning, and need every one of these keys and the timing footer. rstan, up to
// 2.32.6 at least, fails on save_warmup = false.
func writeChain(w *bufio.Writer, m framework.Model, p *framework.Posterior, o framework.SampleOptions, i int) error {
	chain := p.Chains[i]
	fmt.Fprintf(w, `# model = svfit_%s
# method = sample
# num_samples = %d
# num_warmup = %d
# save_warmup = 0
# thin = %d
# algorithm = Metropolis
# metric = unit_e
# id = %d
# seed = %d
`, strings.ReplaceAll(m.Name, "-", "_"), o.Schedule.Draws*o.Schedule.Thin, o.Schedule.Warmup, o.Schedule.Thin, i+1, o.Seed)

	columns := []Column{
		rounded("lp__", chain.LogDensity, framework.Real()),
		rounded("accept_stat__", chain.Acceptance, framework.Real()),
	}
	for j, s := range p.Settings {
		column := rounded(s.Parameter.Name, chain.Parameters[j], s.Prior.Support())
		if s.Fixed {
			column = constant(s.Parameter.Name, string(appendNumber(nil, s.Value, -1)))
		}
		columns = append(columns, column)
	}
	for j, state := range m.States {
		columns = append(columns, rounded(state+"_last", chain.LastState[j], framework.Real()))
	}
	if err := WriteTable(w, columns, len(chain.LogDensity)); err != nil {
		return err
	}

	warmup, sampling := chain.WarmupTime.Seconds(), chain.SamplingTime.Seconds()
	_, err := fmt.Fprintf(w, `#
#  Elapsed Time: %.3f seconds (Warm-up)
#                %.3f seconds (Sampling)
#                %.3f seconds (Total)
#
`, warmup, sampling, warmup+sampling)
	return err
}

// StateColumns returns the summaries of the states and outputs of a state-space form.
func StateColumns(m framework.Model, states, outputs []framework.PathSummary) (columns []Column) {
	for _, s := range states {
		columns = append(columns, rounded(s.Name+"_mean", s.Mean, framework.Real()), rounded(s.Name+"_sd", s.SD, framework.Real()))
	}
	for j, o := range outputs {
		support := m.Outputs[j].Support
		columns = append(columns, rounded(o.Name+"_mean", o.Mean, support), rounded(o.Name+"_sd", o.SD, framework.Real()),
			rounded(o.Name+"_q05", o.Q05, support), rounded(o.Name+"_q50", o.Q50, support), rounded(o.Name+"_q95", o.Q95, support))
	}
	return columns
}

// Names returns the name of each file.
func Names(files []File) []string { return lists.Of(files, func(f File) string { return f.Name }) }

// Page returns a folder's ReportFile, which is made only when it is written.
func Page[P interface{ HTML() ([]byte, error) }](build func() P) File {
	return File{ReportFile, func(w *bufio.Writer) error {
		html, err := build().HTML()
		_, _ = w.Write(html)
		return err
	}}
}
