package main

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

// A page is Markdown: tables, and then a list of notes on how they were measured.
type page struct{ tables, notes []string }

// table adds a table whose first row is its header. sides has a letter for each
// column: l to set it to the left, r to the right. A row may stop short.
func (p *page) table(sides string, rows [][]string) {
	rule := make([]string, len(sides))
	for j, side := range sides {
		rule[j] = map[rune]string{'l': "---", 'r': "--:"}[side]
	}
	var text strings.Builder
	for _, row := range slices.Insert(slices.Clone(rows), 1, rule) {
		cells := make([]string, len(sides))
		copy(cells, row)
		text.WriteString("| " + strings.Join(cells, " | ") + " |\n")
	}
	p.tables = append(p.tables, text.String())
}

func (p *page) note(format string, args ...any) {
	p.notes = append(p.notes, "- "+fmt.Sprintf(format, args...)+"\n")
}

func (p *page) String() string {
	return strings.Join(p.tables, "\n") + "\n" + strings.Join(p.notes, "")
}

// grouped returns a count with a comma between its thousands.
func grouped(n int) string {
	text := strconv.Itoa(n)
	for i := len(text) - 3; i > 0; i -= 3 {
		text = text[:i] + "," + text[i:]
	}
	return text
}

// median returns the median of a figure over some runs: NaN if any is NaN.
func median[Run any](runs []Run, figure func(Run) float64) float64 {
	values := make([]float64, len(runs))
	for i, r := range runs {
		values[i] = figure(r)
	}
	slices.Sort(values)
	if math.IsNaN(values[0]) {
		return math.NaN()
	}
	return (values[(len(values)-1)/2] + values[len(values)/2]) / 2
}
