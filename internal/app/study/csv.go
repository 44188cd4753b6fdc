package study

import (
	"bufio"
	"math"
	"slices"
	"strings"

	"github.com/svfit/svfit/internal/io/result"
	"github.com/svfit/svfit/internal/text/lists"
)

// WriteSummary writes a row for each quantity of each method.
func (s *Summary) WriteSummary(w *bufio.Writer) error {
	write := result.Records(w)
	for _, m := range s.Methods {
		for _, r := range m.Results {
			line := result.Row{}.Text("label", m.Label).Text("method", m.Name).Text("model", m.Model).Text("quantity", r.Name).Text("kind", r.kind())
			for _, f := range r.figures() {
				line = line.Number(f.Name, f.Value)
			}
			write(line.Text("replications", m.Replications).Text("failed", m.Failed).Text("not_converged", m.NotConverged).
				Number("acceptance", m.Acceptance).Text("standard_errors", m.StandardErrorKind()).
				Number("seconds", m.Seconds).Number("seconds_per_fit", m.SecondsPerFit()))
		}
	}
	return nil
}

func (q Quantity) kind() string {
	switch {
	case q.Derived:
		return "derived"
	case q.Fixed:
		return "fixed"
	}
	return "parameter"
}

// Estimates returns a function that writes a record as a row, after a header the first time.
// The columns cover the quantities and statistics of all methods.
func (s *Summary) Estimates(w *bufio.Writer) func(Record) error {
	var quantities, statistics []string
	for _, m := range s.Methods {
		for _, q := range m.Quantities {
			quantities = lists.Union(quantities, q.Name)
		}
		for _, one := range m.Statistics {
			statistics = lists.Union(statistics, one.Name)
		}
	}
	write, nan := result.Records(w), math.NaN()
	return func(r Record) error {
		m := s.Methods[r.Method]
		line := result.Row{}.Text("replication", r.Replication+1).Text("label", m.Label).Text("method", m.Name).Text("converged", r.Converged)
		for _, name := range quantities {
			f := Figure{nan, nan, nan, nan, nan, nan}
			if i := slices.IndexFunc(m.Quantities, func(q Quantity) bool { return q.Name == name }); i >= 0 {
				f = r.Figures[i]
			}
			line = line.Number(name, f.Estimate).Number(name+"_truth", f.Truth).Number(name+"_sd", f.SD).
				Number(name+"_q05", f.Q05).Number(name+"_q95", f.Q95).Number(name+"_inefficiency", f.Inefficiency)
		}
		for _, name := range statistics {
			value := nan
			if i := slices.IndexFunc(r.Statistics, func(s Statistic) bool { return s.Name == name }); i >= 0 {
				value = r.Statistics[i].Value
			}
			line = line.Number("statistic_"+name, value)
		}
		write(line.Number("acceptance", r.Acceptance).Text("standard_errors", r.StandardErrors).
			Text("warnings", strings.Join(r.Warnings, " ")).Text("error", r.Failure).Number("seconds", r.Seconds))
		return nil
	}
}
