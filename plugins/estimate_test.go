package plugins

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"testing"

	"github.com/svfit/svfit/estimators/ml"
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/builtin"
	"github.com/svfit/svfit/internal/testkit/testenv"
	"github.com/svfit/svfit/models/garch"
)

func builtInEstimator(name string) framework.Estimator {
	list := builtin.Estimators()
	return list[slices.IndexFunc(list, func(e framework.Estimator) bool { return e.Name == name })]
}

// probe reports its seed, and how many extras its model has, which shows the route.
func probe() framework.Estimator {
	return framework.Estimator{
		Name: "probe", Options: []framework.Option{{Name: "refuse", Default: false}},
		Run: func(_ context.Context, e *framework.Estimation) (*framework.Estimates, error) {
			if e.Options.Bool("refuse") {
				return nil, &framework.SettingError{Group: "options", Name: "refuse", Err: errors.New("is set")}
			}
			k := len(e.Target.Model().Parameters)
			return &framework.Estimates{
				Theta: make([]float64, k), Covariance: make([]float64, k*(k+1)/2), StandardErrors: "none",
				Statistics: []framework.Statistic{{Name: "extras", Value: float64(len(e.Target.Model().Extra))}, {Name: "seed", Value: float64(e.Seed)}},
				Warnings:   []framework.Warning{{Code: "probe", Message: "estimates nothing"}},
			}, nil
		},
	}
}

func TestEachRouteGivesTheEstimatesOfOneProcess(t *testing.T) {
	model, family, own := variant("mine"), garch.New(garch.Spec{Name: "family"}), ml.Estimator()
	own.Name = "own"
	needy := builtInEstimator("qml")
	needy.Name = "needy"
	first := linked(t, "first", Offer{Models: []framework.Model{model, family}, Estimators: []framework.Estimator{own, probe(), needy}})
	second := linked(t, "second", Offer{Models: []framework.Model{model}})
	data := smallProblem(t, model).Data
	member := func(m framework.Model) framework.Model {
		m, _, err := m.With(framework.Options{"arch_order": 2, "presample": 3.0}, data)
		testenv.Check(t, err)
		return m
	}
	standard := builtin.Models()[slices.IndexFunc(builtin.Models(), func(m framework.Model) bool { return m.Name == "garch" })]
	for _, c := range []struct {
		name                     string
		model, sameModel         framework.Model
		estimator, sameEstimator framework.Estimator
	}{
		{"built-in estimator that needs an extra", first.Models[0], model, builtInEstimator("qml"), needy},
		{"the plugin's own, which needs an extra", first.Models[0], model, first.Estimators[2], needy},
		{"built-in model", builtin.Models()[0], model, first.Estimators[1], probe()},
		{"another plugin's model", second.Models[0], bare(model), first.Estimators[1], probe()},
		{"configured built-in", member(standard), member(standard), first.Estimators[0], own},
		{"configured proxy", member(first.Models[1]), member(family), builtInEstimator("ml"), own},
		{"the host's estimator", member(first.Models[1]), member(family), own, own},
	} {
		t.Run(c.name, func(t *testing.T) {
			estimate := func(m framework.Model, e framework.Estimator) string {
				p := framework.Problem{Model: m, Data: data, Fixed: map[string]float64{m.Parameters[1].Name: 0.2}}
				estimates := testenv.Must(framework.Estimate(t.Context(), p, e, framework.EstimateOptions{Seed: 7}))(t)
				// A likelihood is summed in another order across the wire.
				return fmt.Sprintf("%.4f %.4f %v %v %v", estimates.Theta, estimates.LogLikelihood, estimates.StandardErrors, estimates.Statistics, len(estimates.Warnings))
			}
			if got, want := estimate(c.model, c.estimator), estimate(c.sameModel, c.sameEstimator); got != want {
				t.Errorf("got  %s\nwant %s", got, want)
			}
		})
	}

	_, err := framework.Estimate(t.Context(), framework.Problem{Model: second.Models[0], Data: data}, first.Estimators[2], framework.EstimateOptions{})
	testenv.WantError(t, err, "estimator needy needs", "own process")
	_, err = framework.Estimate(t.Context(), framework.Problem{Model: model, Data: data}, first.Estimators[1], framework.EstimateOptions{Options: framework.Options{"refuse": true}})
	if fault, ok := errors.AsType[*framework.SettingError](err); !ok || fault.Name != "refuse" {
		t.Errorf("got %v, want the option blamed", err)
	}
}

func TestProxyOfAFamily(t *testing.T) {
	family := garch.New(garch.Spec{Name: "family"})
	proxy := linked(t, "first", Offer{Models: []framework.Model{family}}).Models[0]
	theta := []float64{0.1, 0.3, 0.1, 0.7}
	behaviour := func(m framework.Model) []any {
		m, options, err := m.With(framework.Options{"arch_order": 2}, framework.Data{Series: [][]float64{{1, -3}}})
		testenv.Check(t, err)
		form, _ := m.StateSpace()
		first := make([]float64, 2)
		form.Equations().Initial(theta, first, make([]float64, 3))
		return []any{options, m.Method, m.Parameters, m.Review(theta), form.States, form.Outputs, first}
	}
	if got, want := behaviour(proxy), behaviour(family); !reflect.DeepEqual(got, want) {
		t.Errorf("got  %v\nwant %v", got, want)
	}
	_, _, err := proxy.With(framework.Options{"presample": -1}, framework.Data{})
	if fault, ok := errors.AsType[*framework.SettingError](err); !ok || fault.Group != "model" {
		t.Errorf("got %v, want the option blamed", err)
	}
}
