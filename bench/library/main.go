// Command library holds what the benchmarks measure inside a process. It is apart from
// them so that their own memory stays small.
//
//	library                                        serves the scalar model as a plugin
//	library fit DATA FLAGS                         registers that model, and fits it as svfit would
//	library estimate DATA COLUMN MODEL CALLS SEED  times ml, and prints the median as JSON
package main

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/pflag"

	"github.com/svfit/svfit"
	"github.com/svfit/svfit/estimators/ml"
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/builtin"
	"github.com/svfit/svfit/internal/io/series"
	"github.com/svfit/svfit/plugins"
)

func main() {
	sets := pflag.StringArray("set", nil, "a config key, as `KEY=VALUE`")
	name, column := pflag.String("model", "", "the model"), pflag.String("column", "1", "the column")
	seed, out := pflag.String("seed", "1", "the seed"), pflag.String("out", "", "the result folder")
	pflag.Parse()
	var err error
	switch pflag.Arg(0) {
	case "fit":
		err = fit(context.Background(), pflag.Arg(1), append(*sets, "model.name="+*name, fmt.Sprintf("data.columns=[%q]", *column), "seed="+*seed), *out)
	case "estimate":
		err = estimate(context.Background(), pflag.Arg(1), pflag.Arg(2), pflag.Arg(3), pflag.Arg(4))
	default:
		plugins.Serve(plugins.Offer{Models: []framework.Model{model()}})
	}
	if err != nil {
		log.Fatal(err)
	}
}

func fit(ctx context.Context, data string, settings []string, out string) error {
	registry, err := svfit.NewRegistry()
	if err != nil {
		return err
	}
	config, err := svfit.Load(data)
	if err != nil {
		return err
	}
	err = registry.RegisterModel(model())
	for _, setting := range settings {
		key, value, _ := strings.Cut(setting, "=")
		err = errors.Join(err, config.Set(key, value))
	}
	if err != nil {
		return err
	}
	result, err := svfit.Fit(ctx, config, svfit.FitOptions{Registry: registry})
	if err != nil {
		return err
	}
	_, err = result.Write(ctx, svfit.WriteOptions{Dir: out})
	return err
}

// estimate needs no seed, since ml draws nothing.
func estimate(ctx context.Context, path, column, name, calls string) error {
	models := builtin.Models()
	i := slices.IndexFunc(models, func(m framework.Model) bool { return m.Name == name })
	n, _ := strconv.Atoi(calls)
	content, err := os.ReadFile(path)
	if err != nil || i < 0 || n < 1 {
		return errors.Join(errors.New("estimate needs a file, a column, a built-in model and a number of calls"), err)
	}
	set, err := series.Read(path, content, series.Options{Columns: []string{column}, Demean: true, Zeros: "keep"})
	if err != nil {
		return err
	}
	problem := framework.Problem{Data: framework.Data{Series: [][]float64{set.Columns[0].Values}}}
	seconds, maximum := make([]float64, n), 0.0
	for call := range seconds {
		start := time.Now()
		if problem.Model, _, err = models[i].With(nil, problem.Data); err != nil {
			return err
		}
		estimates, err := framework.Estimate(ctx, problem, ml.Estimator(), framework.EstimateOptions{})
		if err != nil {
			return err
		}
		if !estimates.Converged {
			return fmt.Errorf("ml for %s did not converge: %v", name, estimates.Warnings)
		}
		seconds[call], maximum = time.Since(start).Seconds(), estimates.LogLikelihood
	}
	slices.Sort(seconds)
	_, err = fmt.Printf(`{"seconds": %g, "maximum": %g}`+"\n", seconds[n/2], maximum)
	return err
}
