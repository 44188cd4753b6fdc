package study

import (
	"bufio"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/svfit/svfit/internal/io/result"
)

// A row gathers the cells of one line of a CSV file.
type row []result.Column

func (r row) text(name, value string) row       { return append(r, result.Text(name, []string{value})) }
func (r row) count(name string, n int) row      { return r.text(name, strconv.Itoa(n)) }
func (r row) number(name string, x float64) row { return append(r, result.Exact(name, []float64{x})) }

// write puts the header before the first row.
func (r row) write(w *bufio.Writer, first bool) error {
	if first {
		return result.WriteTable(w, r, 1)
	}
	return result.WriteRows(w, r, 1)
}

// WriteSummary writes a row for each quantity of each method.
func (s *Summary) WriteSummary(w *bufio.Writer) error {
	for i, m := range s.Methods {
		for k, r := range m.Results {
			line := row{}.text("label", m.Label).text("method", m.Name).text("model", m.Model).text("quantity", r.Name).text("kind", r.kind())
			for _, f := range r.figures() {
				line = line.number(f.name, f.value)
			}
			line = line.count("replications", m.Replications).count("failed", m.Failed).count("not_converged", m.NotConverged).
				number("acceptance", m.Acceptance).text("standard_errors", m.StandardErrorKind()).
				number("seconds", m.Seconds).number("seconds_per_fit", m.SecondsPerFit())
			if err := line.write(w, i+k == 0); err != nil {
				return err
			}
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
			if !slices.Contains(quantities, q.Name) {
				quantities = append(quantities, q.Name)
			}
		}
		for _, one := range m.Statistics {
			if !slices.Contains(statistics, one.Name) {
				statistics = append(statistics, one.Name)
			}
		}
	}
	rows, nan := 0, math.NaN()
	return func(r Record) error {
		m := s.Methods[r.Method]
		line := row{}.count("replication", r.Replication+1).text("label", m.Label).text("method", m.Name).text("converged", strconv.FormatBool(r.Converged))
		for _, name := range quantities {
			f := Figure{nan, nan, nan, nan, nan, nan}
			if i := slices.IndexFunc(m.Quantities, func(q Quantity) bool { return q.Name == name }); i >= 0 {
				f = r.Figures[i]
			}
			line = line.number(name, f.Estimate).number(name+"_truth", f.Truth).number(name+"_sd", f.SD).
				number(name+"_q05", f.Q05).number(name+"_q95", f.Q95).number(name+"_inefficiency", f.Inefficiency)
		}
		for _, name := range statistics {
			value := nan
			if i := slices.IndexFunc(r.Statistics, func(s Statistic) bool { return s.Name == name }); i >= 0 {
				value = r.Statistics[i].Value
			}
			line = line.number("statistic_"+name, value)
		}
		line = line.number("acceptance", r.Acceptance).text("standard_errors", r.StandardErrors).
			text("warnings", strings.Join(r.Warnings, " ")).text("error", r.Failure).number("seconds", r.Seconds)
		rows++
		return line.write(w, rows == 1)
	}
}
