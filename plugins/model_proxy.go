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
	// evaluators counts those that have been made.
	evaluators atomic.Uint64
	// derived has the proxy's own Derived.Value functions.
	derived []func(theta []float64) float64
}

// address is how requests name the model.
func (m *remoteModel) address() string { return cmp.Or(m.info.Address, m.info.Name) }

// A modelLink is a proxy's framework.Remote. It makes calls that end when its context
// does, which it holds because the framework's evaluators take none.
type modelLink struct {
	*remoteModel
	ctx context.Context
	// bound is set if the link serves one run that has its place, and so takes no others.
	bound bool
	// gaveNaN is set once a reply has held a NaN.
	gaveNaN atomic.Bool
}

func newLink(info *wire.ModelInfo, client wire.ModelClient, runner *remoteRunner, explain func(error) error) *modelLink {
	return &modelLink{remoteModel: &remoteModel{info: info, client: client, runner: runner, explain: explain}, ctx: context.Background()}
}

// proxy returns the model as the framework takes it.
func (m *modelLink) proxy() framework.Model {
	model := twin[framework.Model](m.info)
	if m.runner == nil {
		model.Extra = nil
	}
	inheritRoles(model.Parameters)
	if m.info.HasConfigure {
		model.Configure = m.configure
	}
	if m.info.HasReview {
		model.Review = m.review
	}
	if model.Recursion != nil {
		model.Recursion.Equations = newLink(m.info.Recursion, m.client, nil, m.explain).newEquations
	}
	for i := range model.Derived {
		m.derived = append(m.derived, func(theta []float64) float64 {
			var value [1]float64
			if m.derive(i, columns.Of(len(theta), theta), value[:]) != nil {
				return math.NaN()
			}
			return value[0]
		})
		model.Derived[i].Value, model.Derived[i].Remote = m.derived[i], m
	}
	return m.attach(model, structureOf(m.info))
}

// attach returns the model with this link as its evaluator and its Remote.
func (m *modelLink) attach(model framework.Model, s framework.Structure) framework.Model {
	if model.Remote = m; len(model.States) > 0 {
		model.Equations = m.newEquations
	} else {
		model.Likelihood = func() framework.Likelihood { return m.newEvaluator() }
	}
	return model.Declare(s)
}

// bind gives a copy of the proxy a link for one run here, which evaluates it call by call.
func (m *modelLink) bind(ctx context.Context, model *framework.Model) *modelLink {
	bound := &modelLink{remoteModel: m.remoteModel, ctx: ctx, bound: true}
	*model = bound.attach(*model, model.Structure())
	return bound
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

// badReply blames the plugin for a fault, unless that is nil, in its reply to a method.
func (m *modelLink) badReply(method string, fault error) error {
	if fault == nil {
		return nil
	}
	return m.explain(fmt.Errorf("model %s: in the reply to %s, %w", m.info.Name, method, fault))
}

func copyExactly(field string, to, from []float64) error {
	if len(from) != len(to) {
		return fmt.Errorf("%s has the wrong length: %d numbers, not %d", field, len(from), len(to))
	}
	copy(to, from)
	return nil
}

func (m *modelLink) Guess(data framework.Data, theta []float64) error {
	if !m.info.HasGuess {
		return nil
	}
	reply, err := m.client.Guess(m.ctx, &wire.GuessRequest{Model: m.address(), Theta: theta, Data: packData(data)})
	if err != nil {
		return m.explain(err)
	}
	return m.badReply("Guess", copyExactly("theta", theta, reply.Theta))
}

// Derive yields to a Value that has taken the place of the proxy's.
func (m *modelLink) Derive(d framework.Derived, parameters [][]float64, values []float64) (done bool, err error) {
	i := slices.IndexFunc(m.derived, func(own func([]float64) float64) bool { return guard.Same(own, d.Value) })
	if i < 0 {
		return false, nil
	}
	return true, m.derive(i, parameters, values)
}

// deriveBatch is the most draws in a call, which keeps it well within a timeout.
const deriveBatch = 1 << 15

// derive writes the values of derived quantity number which.
func (m *modelLink) derive(which int, parameters [][]float64, values []float64) error {
	view := make([][]float64, len(parameters))
	for from := 0; from < len(values); from += deriveBatch {
		n := min(deriveBatch, len(values)-from)
		reply, err := m.client.Derive(m.ctx, &wire.DeriveRequest{
			Model: m.address(), Length: uint32(n), Parameters: pack(columns.View(view, parameters, from, from+n)...),
		})
		if err != nil {
			return m.explain(err)
		}
		columns, err := unpacked("values", reply.Values, len(m.info.Derived), n)
		if err != nil {
			return m.badReply("Derive", err)
		}
		copy(values[from:], columns[which])
	}
	return nil
}
