package svfit_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"sync"
	"testing"

	"github.com/svfit/svfit"
	"github.com/svfit/svfit/estimators/ml"
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/testkit/testenv"
	"github.com/svfit/svfit/models/garch"
	"github.com/svfit/svfit/models/sv"
	"github.com/svfit/svfit/plugins"
)

// TestMain makes the test binary a plugin, when a host starts it as one.
func TestMain(m *testing.M) {
	if os.Getenv("SVFIT_PLUGIN") != "" {
		model := sv.Models()[0]
		model.Name = "mine"
		estimator := ml.Estimator()
		estimator.Name = "theirs"
		plugins.Serve(plugins.Offer{Models: []framework.Model{model, garch.New(garch.Spec{Name: "family"})}, Estimators: []framework.Estimator{estimator}})
	}
	os.Exit(m.Run())
}

// fitWithPlugins is the manual's snippet.
func fitWithPlugins(ctx context.Context, config *svfit.Config) (*svfit.FitResult, error) {
	plugins, err := svfit.OpenPlugins(ctx, config, svfit.PluginOptions{})
	if err != nil {
		return nil, err
	}
	defer func() { _ = plugins.Close() }()
	return svfit.Fit(ctx, config, svfit.FitOptions{Plugins: plugins})
}

func TestConcurrentFitsShareAPlugin(t *testing.T) {
	config := load(t, "examples/sp500.csv", "data.from=2019-10-01", "model.name=mine", "sampler={chains=1, warmup=20, draws=20}")
	testenv.Check(t, config.AddPlugin(testenv.Must(os.Executable())(t)))
	_, err := svfit.Fit(t.Context(), config, svfit.FitOptions{})
	refused(t, err, "OpenPlugins")
	alone, err := fitWithPlugins(t.Context(), config)
	testenv.Check(t, err)
	// The result must outlast its plugin.
	testenv.Must(alone.Write(t.Context(), *output(t)))(t)

	// The context bounds only the start.
	starting, started := context.WithCancel(t.Context())
	shared, err := svfit.OpenPlugins(starting, config, svfit.PluginOptions{Log: io.Discard})
	started()
	testenv.Check(t, err)
	options := svfit.FitOptions{Plugins: shared, Registry: builtins(t)}
	var fits sync.WaitGroup
	for range 4 {
		fits.Go(func() {
			if fit, err := svfit.Fit(t.Context(), config, options); err != nil || fmt.Sprint(fit.Derived) != fmt.Sprint(alone.Derived) {
				t.Errorf("a shared plugin gave another fit: %v", err)
			}
		})
	}
	fits.Wait()
	testenv.Check(t, errors.Join(shared.Close(), shared.Close()))
	if _, err := svfit.Fit(t.Context(), config, options); !errors.Is(err, plugins.ErrFailed) || errors.Is(err, svfit.ErrInput) || !strings.Contains(err.Error(), "closed") {
		t.Errorf("a fit after Close: %v", err)
	}
}

func TestAPluginsFamilyAndEstimatorFitAsTheBuiltInsDo(t *testing.T) {
	self, err := os.Executable()
	testenv.Check(t, err)
	var fits []*svfit.FitResult
	for _, choice := range [][]string{{"model.name=garch"}, {"model.name=family"}, {"model.name=garch", "estimator.name=theirs"}} {
		config := scaledReturns(t, 300, 1, choice...)
		testenv.Check(t, config.AddPlugin(self))
		fit, err := fitWithPlugins(t.Context(), config)
		testenv.Check(t, err)
		fits = append(fits, fit)
		figures := func(r *svfit.FitResult) string {
			return fmt.Sprintf("%.3f %.3f %.2f %v", r.Estimates.Theta, r.LastOutputs[0].Q50, r.Residuals[0].Kurtosis, codes(r))
		}
		if got, want := figures(fit), figures(fits[0]); got != want {
			t.Errorf("%v gave %s, want %s", choice, got, want)
		}
	}
}
