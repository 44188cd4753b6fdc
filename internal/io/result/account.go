package result

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"strconv"
	"strings"
)

// An Account is what a fit's folder says for people to read, beyond what Stored holds.
type Account struct {
	Seed           uint64
	Parameters     Named[Figures]
	Derived        Named[Figures]
	LastStates     Named[Figures] `json:"last_states"`
	LastOutputs    Named[Figures] `json:"last_outputs"`
	Residuals      Named[Checks]
	Statistics     Named[Number]
	StandardErrors string `json:"standard_errors"`
	LogLikelihood  Number `json:"log_likelihood"`
	LogMarginal    Number `json:"log_marginal_likelihood"`
	LogMarginalSE  Number `json:"log_marginal_likelihood_mcse"`
	ParetoK        Number `json:"pareto_k"`
	WeightsESS     Number `json:"weights_ess"`
	// Sampler is nil after an estimator.
	Sampler  *struct{ Chains, Warmup, Draws, Thin int }
	Warnings []struct{ Code, Message string }
	Data     struct {
		Source, Reading string
		Series          []struct {
			Name, Column   string
			Zeros, Missing int
		}
	}

	// States holds the columns of numbers in states.csv by name, if there is that file.
	States map[string][]float64 `json:"-"`
	Config string               `json:"-"`
}

// Figures describe a parameter, a state, or a function of either.
type Figures struct {
	Estimate, SD, Q05, Q50, Q95, RHat Number

	ESSBulk   Number `json:"ess_bulk"`
	ESSTail   Number `json:"ess_tail"`
	Undefined Number `json:"undefined_share"`
	Fixed     bool
	Prior     string
	// Annualised is nil unless this is a volatility.
	Annualised *Figures
}

// Checks are those of one series' residuals.
type Checks struct {
	N       int
	Levels  struct{ Lags, Statistic, P Number } `json:"box_ljung"`
	Squares struct{ Lags, Statistic, P Number } `json:"box_ljung_squares"`

	Skewness, Kurtosis Number
}

// A Number may be undefined, as it is if it was null or absent.
type Number struct{ value *float64 }

// UnmarshalJSON takes a number or null.
func (n *Number) UnmarshalJSON(text []byte) error { return json.Unmarshal(text, &n.value) }

// Float returns the number, or NaN if it is undefined.
func (n Number) Float() float64 {
	if n.value == nil {
		return math.NaN()
	}
	return *n.value
}

// Named holds the members of a JSON object in their order.
type Named[T any] []Member[T]

// A Member is one member of a JSON object.
type Member[T any] struct {
	Name  string
	Value T
}

// UnmarshalJSON takes an object or null.
func (n *Named[T]) UnmarshalJSON(text []byte) error {
	var values map[string]T
	if err := json.Unmarshal(text, &values); err != nil {
		return err
	}
	// The text is now known to be sound, so only the order is left to find.
	decoder := json.NewDecoder(bytes.NewReader(text))
	_, _ = decoder.Token()
	for decoder.More() {
		key, _ := decoder.Token()
		name, _ := key.(string)
		*n = append(*n, Member[T]{name, values[name]})
		if err := decoder.Decode(new(json.RawMessage)); err != nil {
			return err
		}
	}
	return nil
}

// ReadAccount reads the rest of a folder that Open gave s for.
func (s *Stored) ReadAccount(dir string) (*Account, error) {
	a := new(Account)
	for _, file := range []struct {
		name string
		take func([]byte) error
	}{
		{SummaryFile, func(text []byte) error { return json.Unmarshal(text, a) }},
		{statesFile, func(text []byte) (err error) { a.States, err = numberColumns(text, s.N); return err }},
		{ConfigFile, func(text []byte) error { a.Config = strings.ReplaceAll(string(text), "\r\n", "\n"); return nil }},
	} {
		text, err := readRegular(dir, file.name)
		if err == nil {
			err = file.take(text)
		}
		if err != nil && (file.name != statesFile || !errors.Is(err, fs.ErrNotExist)) {
			return nil, fmt.Errorf("the result %s is damaged: %s: %w; restore the folder, or fit again", dir, file.name, err)
		}
	}
	return a, nil
}

// numberColumns returns all but the first column of a table of n rows. NA is NaN.
func numberColumns(text []byte, n int) (map[string][]float64, error) {
	reader := csv.NewReader(bytes.NewReader(text))
	reader.Comment = '#'
	header, err := reader.Read()
	if err != nil {
		return nil, err
	}
	reader.ReuseRecord = true
	columns := make([][]float64, len(header))
	for {
		row, err := reader.Read()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, err
		}
		for j := 1; j < len(row); j++ {
			x, err := strconv.ParseFloat(row[j], 64)
			if err != nil {
				x = math.NaN()
			}
			columns[j] = append(columns[j], x)
		}
	}
	byName := map[string][]float64{}
	for j := 1; j < len(header); j++ {
		if len(columns[j]) != n {
			return nil, fmt.Errorf("it has %d rows, where the fit had %d", len(columns[j]), n)
		}
		byName[header[j]] = columns[j]
	}
	return byName, nil
}
