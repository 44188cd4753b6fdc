package main

import (
	"bufio"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/svfit/svfit/internal/text/suggest"
)

// A fitCase is a model and some columns of a file.
type fitCase struct{ name, series, file, columns, model string }

// referenceCases are in data/series of the --shared folder, and exampleCases in examples.
var (
	referenceCases = []fitCase{
		{"pound", "Pound", "gbpusd_1981_1985.csv", "return_pct", "sv"},
		{"pound-t", "Pound", "gbpusd_1981_1985.csv", "return_pct", "sv-t"},
		{"sp500", "S&P 1980–87", "sp500_1980_1987.csv", "close", "sv"},
		{"sp500-leverage", "S&P 1980–87", "sp500_1980_1987.csv", "close", "sv-leverage"},
		{"goldman", "Goldman Sachs", "gs_ibm_2005_2009.csv", "GS", "sv"},
		{"sp500-long", "S&P 1950–2023", "sp500_1950_2023.csv", "close", "sv"},
		{"garch", "DEM/GBP", "dem_gbp_1984_1991.csv", "return_pct", "garch"},
		{"dcsv", "Goldman Sachs and IBM", "gs_ibm_2005_2009.csv", "GS,IBM", "dcsv"},
	}
	exampleCases = []fitCase{
		{"ftse", "FTSE", "eustocks.csv", "FTSE", "sv"},
		{"ftse-t", "FTSE", "eustocks.csv", "FTSE", "sv-t"},
		{"sp500", "S&P 2000–20", "sp500.csv", "close", "sv"},
		{"sp500-leverage", "S&P 2000–20", "sp500.csv", "close", "sv-leverage"},
		{"garch", "FTSE", "eustocks.csv", "FTSE", "garch"},
		{"dcsv", "DAX and FTSE", "eustocks.csv", "DAX,FTSE", "dcsv"},
	}
)

// cases returns the cases with the names in reference if there is a --shared folder, and else
// those in example, with their files' paths. Names that the user gave replace both lists.
func (b *bench) cases(reference, example string, given ...string) (cases []fitCase) {
	known, names, dir := exampleCases, strings.Fields(example), filepath.Join(b.svfit.dir, "examples")
	if b.shared != "" {
		known, names, dir = referenceCases, strings.Fields(reference), filepath.Join(b.shared, "data", "series")
	}
	wanted := names
	if len(given) > 0 {
		wanted = given
	}
	for _, name := range wanted {
		i := slices.IndexFunc(known, func(c fitCase) bool { return c.name == name })
		if i < 0 || len(given) > 0 && !strings.HasPrefix(known[i].model, "sv") {
			b.ok(fmt.Errorf("--case: these data have no case %q; %s", name, suggest.Hint(name, names)))
			continue
		}
		c := known[i]
		if c.file = filepath.Join(dir, c.file); !exists(c.file) {
			b.ok(fmt.Errorf("there is no %s; --shared must name a folder that holds data/series and reference", c.file))
		}
		if b.rows > 0 {
			content, err := os.ReadFile(c.file)
			lines := strings.SplitAfter(string(content), "\n")
			c.file = filepath.Join(b.scratch, filepath.Base(c.file))
			b.ok(errors.Join(err, os.WriteFile(c.file, []byte(strings.Join(lines[:min(1+b.rows, len(lines))], "")), 0o666)))
			b.note("**Only the first %d rows** of the data.", b.rows)
		}
		cases = append(cases, c)
	}
	return cases
}

// args returns the case as svfit's arguments.
func (c fitCase) args() []string {
	args := []string{c.file, "--model", c.model}
	for column := range strings.SplitSeq(c.columns, ",") {
		args = append(args, "--column", column)
	}
	return args
}

// simulated describes what [simulate] writes, whose parameters are typical of daily returns.
const simulated = "simulated from `sv` with mu 0, phi 0.97 and sigma 0.2"

// simulate writes a file of n returns for each of the series from first to first+width−1. A series
// is the same in any file. It goes row by row, since our own memory counts in a child's peak.
func simulate(path string, n, first, width int) error {
	const phi, sigma = 0.97, 0.2
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	w, random, h, cells := bufio.NewWriter(file), make([]*rand.Rand, width), make([]float64, width), make([]string, width)
	for j := range width {
		random[j] = rand.New(rand.NewPCG(1, uint64(first+j)))
		cells[j], h[j] = fmt.Sprint("s", first+j), sigma/math.Sqrt(1-phi*phi)*random[j].NormFloat64()
	}
	fmt.Fprintln(w, strings.Join(cells, ","))
	for range n {
		for j := range width {
			cells[j] = strconv.FormatFloat(math.Exp(h[j]/2)*random[j].NormFloat64(), 'f', 6, 64)
			h[j] = phi*h[j] + sigma*random[j].NormFloat64()
		}
		fmt.Fprintln(w, strings.Join(cells, ","))
	}
	return errors.Join(w.Flush(), file.Close())
}
