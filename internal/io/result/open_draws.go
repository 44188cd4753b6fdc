package result

import (
	"fmt"
	"math"
	"path"
	"slices"
	"strconv"

	"github.com/svfit/svfit/framework"
)

// ChainsOrPoint returns what the fit knew of m's parameters: its draws, or else its estimate.
// With every parameter fixed it is that point, whatever the method, since a filter knows the
// last state better than draws do.
func (s *Stored) ChainsOrPoint(dir string, m framework.Model) (chains []framework.Draws, theta []float64, err error) {
	if slices.ContainsFunc(m.Parameters, func(p framework.Parameter) bool { return !s.Parameters.Get(p.Name).Fixed }) {
		if chains, err = s.ReadChains(dir, m); chains != nil || err != nil {
			return chains, nil, err
		}
	}
	for _, p := range m.Parameters {
		x := s.Parameters.Get(p.Name).Estimate.Float()
		if !p.Support.Contains(x) {
			return nil, nil, fmt.Errorf("the result %s has no estimate of %s within its support of %v: fit again, by another method", dir, p.Name, p.Support)
		}
		theta = append(theta, x)
	}
	return nil, theta, nil
}

// ReadChains returns the parameters and last states that a sampler drew for model m, from
// the folder that s came from. After an estimator there are none.
func (s *Stored) ReadChains(dir string, m framework.Model) (chains []framework.Draws, err error) {
	wanted := slices.Clone(m.Parameters)
	for _, state := range m.States {
		wanted = append(wanted, framework.Parameter{Name: state + "_last", Support: framework.Real()})
	}
	for _, file := range s.Files {
		if chain, _ := path.Match("draws/chain_*.csv", file); !chain {
			continue
		}
		columns, err := readColumns(dir, file, wanted)
		if err != nil {
			return nil, fmt.Errorf("the result %s is damaged, or its model has changed: %q: %w; restore the folder, or fit again", dir, file, err)
		}
		k := len(m.Parameters)
		chains = append(chains, framework.Draws{Parameters: columns[:k:k], LastState: columns[k:]})
	}
	if chains == nil && s.Draws() > 0 {
		return nil, fmt.Errorf("the result %s is damaged: %s lists no draws; restore the folder, or fit again", dir, SummaryFile)
	}
	return chains, nil
}

func readColumns(dir, file string, wanted []framework.Parameter) ([][]float64, error) {
	columns := make([][]float64, len(wanted))
	return columns, eachRow(dir, file, func(header, row []string, line int) error {
		for j, p := range wanted {
			place := slices.Index(header, p.Name)
			if place < 0 {
				return fmt.Errorf("it has no column %s", p.Name)
			}
			x, err := strconv.ParseFloat(row[place], 64)
			if err != nil || math.IsInf(x, 0) || !p.Support.Contains(x) {
				return fmt.Errorf("line %d has %q for %s, which must be in %v", line, row[place], p.Name, p.Support)
			}
			columns[j] = append(columns[j], x)
		}
		return nil
	})
}
