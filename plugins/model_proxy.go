package plugins

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/guard"
	"github.com/svfit/svfit/internal/hook"
	"github.com/svfit/svfit/internal/num/columns"
	"github.com/svfit/svfit/models/sv"
	"github.com/svfit/svfit/plugins/internal/wire"
)

// A remoteModel is a model behind a Model service.
type remoteModel struct {
	info   *wire.ModelInfo
	client wire.ModelClient
	// runner is nil unless the model's process has one.
	runner  *remoteRunner
	explain func(error) error
	// guess is the proxy's hook, kept to tell whether a copy still has it.
	guess func(framework.Data, []float64) error
	// evaluators counts those that have been made.
	evaluators atomic.Uint64
}

func newRemoteModel(info *wire.ModelInfo, client wire.ModelClient, runner *remoteRunner, explain func(error) error) *remoteModel {
	m := &remoteModel{info: info, client: client, runner: runner, explain: explain}
	if info.HasGuess {
		m.guess = m.calls(context.Background()).guess
	}
	return m
}

// address is how requests name the model.
func (m *remoteModel) address() string { return cmp.Or(m.info.Address, m.info.Name) }

// proxy returns the model as the framework takes it.
func (m *remoteModel) proxy() framework.Model {
	model, calls := modelOf(m.info), m.calls(context.Background())
	if m.runner == nil {
		model.Extra = nil
	}
	inheritRoles(model.Parameters)
	*hook.Of(&model) = m.guess
	calls.describeFamily(&model)
	for i := range model.Derived {
		values := func(parameters [][]float64, values []float64) error { return calls.derive(i, parameters, values) }
		model.Derived[i].Value = func(theta []float64) float64 {
			var value [1]float64
			if values(columns.Split(make([][]float64, len(theta)), theta), value[:]) != nil {
				return math.NaN()
			}
			return value[0]
		}
		remote := hook.Of(&model.Derived[i])
		remote.Of, remote.Evaluate = model.Derived[i].Value, values
	}
	setEvaluator(&model, structureOf(m.info), func() eitherEvaluator { return calls.newRouter() })
	return model
}

// inheritRoles serves a plugin that was built before parameters had roles, and took its
// own from package sv: they have the roles that a rebuild would give them.
func inheritRoles(parameters []framework.Parameter) {
	if slices.ContainsFunc(parameters, func(p framework.Parameter) bool { return p.Role != "" }) {
		return
	}
	for _, known := range sv.Parameters() {
		for i, p := range parameters {
			if strings.HasSuffix(p.Summary, known.Summary) && p.Support == known.Support {
				parameters[i].Role = known.Role
			}
		}
	}
}

type eitherEvaluator interface {
	framework.Equations
	framework.Likelihood
}

func setEvaluator(m *framework.Model, s framework.Structure, evaluator func() eitherEvaluator) {
	if len(m.States) > 0 {
		m.Equations = func() framework.Equations { return evaluator() }
	} else {
		m.Likelihood = func() framework.Likelihood { return evaluator() }
	}
	*m = m.Declare(s)
}

// keepsGuess reports whether a copy of the proxy has the guess that it came with.
func (m *remoteModel) keepsGuess(model framework.Model) bool {
	return model.Guess == nil && guard.Same(*hook.Of(&model), m.guess)
}

// modelCalls makes calls to a model that end when its context does. It holds the
// context because the framework's evaluators take none.
type modelCalls struct {
	ctx   context.Context
	model *remoteModel
	// gaveNaN is set once a reply has held a NaN.
	gaveNaN atomic.Bool
}

func (m *remoteModel) calls(ctx context.Context) *modelCalls { return &modelCalls{ctx: ctx, model: m} }

// bind returns a copy of the proxy that is evaluated by these calls, one by one.
func (c *modelCalls) bind(model framework.Model) framework.Model {
	setEvaluator(&model, model.Structure(), func() eitherEvaluator { return c.newDirect() })
	if c.model.guess != nil && c.model.keepsGuess(model) {
		*hook.Of(&model) = c.guess
	}
	return model
}

// badReply blames the plugin for a fault, unless that is nil, in its reply to a method.
func (c *modelCalls) badReply(method string, fault error) error {
	if fault == nil {
		return nil
	}
	return c.model.explain(fmt.Errorf("model %s: in the reply to %s, %w", c.model.info.Name, method, fault))
}

func copyExactly(field string, to, from []float64) error {
	if len(from) != len(to) {
		return fmt.Errorf("%s has the wrong length: %d numbers, not %d", field, len(from), len(to))
	}
	copy(to, from)
	return nil
}

func (c *modelCalls) guess(data framework.Data, theta []float64) error {
	m := c.model
	reply, err := m.client.Guess(c.ctx, &wire.GuessRequest{Model: m.address(), Theta: theta, Data: packData(data)})
	if err != nil {
		return m.explain(err)
	}
	return c.badReply("Guess", copyExactly("theta", theta, reply.Theta))
}

// deriveBatch is the most draws in a call, which keeps it well within a timeout.
const deriveBatch = 1 << 15

// derive writes the values of derived quantity number which.
func (c *modelCalls) derive(which int, parameters [][]float64, values []float64) error {
	m, view := c.model, make([][]float64, len(parameters))
	for from := 0; from < len(values); from += deriveBatch {
		n := min(deriveBatch, len(values)-from)
		reply, err := m.client.Derive(c.ctx, &wire.DeriveRequest{
			Model: m.address(), Length: uint32(n), Parameters: pack(columns.View(view, parameters, from, from+n)...),
		})
		if err != nil {
			return m.explain(err)
		}
		columns, err := unpacked("values", reply.Values, len(m.info.Derived), n)
		if err != nil {
			return c.badReply("Derive", err)
		}
		copy(values[from:], columns[which])
	}
	return nil
}
