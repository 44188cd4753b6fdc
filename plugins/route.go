package plugins

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"
	"sync"

	"github.com/hashicorp/go-plugin"
	"google.golang.org/grpc"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/builtin"
	"github.com/svfit/svfit/internal/guard"
	"github.com/svfit/svfit/plugins/internal/wire"
)

// A run takes place where its method is, and beside its model if it can:
//
//	method            model                       runs in      reaches the model
//	a plugin's        its own, or a built-in      the plugin   directly
//	a plugin's        any other                   the plugin   by the host's Model service
//	a built-in        a plugin's                  the plugin   directly
//	any other         a plugin's                  the host     by the plugin's Model service
//
// A built-in counts as one only if the plugin's Runner has the same. A member that
// Model.With chose from a built-in family is no built-in, so the host serves it.

// A remoteRunner is a plugin's Runner service.
type remoteRunner struct {
	client  wire.RunnerClient
	builtIn *wire.RunnerInfo
	broker  *plugin.GRPCBroker
	explain func(error) error
	// estimators holds the proxies of the plugin's own.
	estimators []framework.Estimator
	// warn ends a sentence that begins with the plugin's name.
	warn   func(string)
	warned sync.Once
}

// shares returns found, which says whether the Runner has one of the host's built-ins.
// The first time that it lacks one, the user is told why the run will be slow.
func (r *remoteRunner) shares(kind, name string, found bool) bool {
	if !found {
		r.warned.Do(func() {
			r.warn(fmt.Sprintf("lacks this svfit's %s %s, so every evaluation crosses between processes, which is far slower: rebuild it against this svfit", kind, name))
		})
	}
	return found
}

// samplerProxy returns one of the plugin's samplers as the framework takes it.
func (r *remoteRunner) samplerProxy(info *wire.SamplerInfo) framework.Sampler {
	s := twin[framework.Sampler](info)
	s.Remote = samplerLink{runner: r, info: info}
	return s
}

// A samplerLink is the Remote of a plugin's sampler, which is asked for Sample alone.
type samplerLink struct {
	framework.Remote
	runner *remoteRunner
	info   *wire.SamplerInfo
}

func (l samplerLink) Sample(ctx context.Context, p framework.Problem, _ framework.Sampler, o framework.SampleOptions) (*framework.Posterior, error) {
	return reach(l.runner, p.Model, samplerDemand(twin[framework.Sampler](l.info), o.Options), func(problem *wire.Problem) (*framework.Posterior, error) {
		return l.runner.sample(ctx, problem, &wire.Reference{Name: l.info.Name}, p, l.info.Weighted, o)
	})
}

// estimatorProxy is samplerProxy for an estimator.
func (r *remoteRunner) estimatorProxy(info *wire.EstimatorInfo) framework.Estimator {
	e := twin[framework.Estimator](info)
	e.Run = func(ctx context.Context, run *framework.Estimation) (*framework.Estimates, error) {
		p := framework.Problem{Model: run.Target.Model(), Data: run.Target.Data(), Fixed: map[string]float64{}}
		for _, s := range run.Target.Settings() {
			if s.Fixed {
				p.Fixed[s.Parameter.Name] = s.Value
			}
		}
		for _, position := range run.Target.Start() {
			theta := run.Target.NewTheta()
			run.Target.Constrain(theta, position)
			p.Start = append(p.Start, theta)
		}
		o := framework.EstimateOptions{Seed: run.Seed, Options: run.Options, Tick: run.Tick}
		return reach(r, p.Model, estimatorDemand(e, o.Options), func(problem *wire.Problem) (*framework.Estimates, error) {
			return r.estimate(ctx, problem, &wire.Reference{Name: info.Name}, p, o)
		})
	}
	r.estimators = append(r.estimators, e)
	return e
}

// reach makes a run of one of the plugin's methods, on the model where it is.
func reach[Result any](r *remoteRunner, m framework.Model, d demand, run func(*wire.Problem) (*Result, error)) (*Result, error) {
	if model := r.findModel(m); model != nil {
		return run(&wire.Problem{Model: &wire.Problem_Local{Local: model}})
	}
	if err := d.refuseExtra(m.Name, m.Extra); err != nil {
		return nil, err
	}
	hosted, service, stop, err := r.host(m)
	if err != nil {
		return nil, err
	}
	defer stop()
	result, err := run(&wire.Problem{Model: &wire.Problem_Hosted{Hosted: hosted}})
	if err != nil {
		// The method's plugin is not to blame for the model.
		return nil, cmp.Or(context.Cause(service.sound), err)
	}
	return result, nil
}

func (m *modelLink) Sample(ctx context.Context, p framework.Problem, s framework.Sampler, o framework.SampleOptions) (*framework.Posterior, error) {
	if !m.takes(p.Model) {
		return nil, nil
	}
	if r := m.runner; m.runs(p.Model) && r.hasSampler(s) {
		return r.sample(ctx, m.local(), &wire.Reference{Name: s.Name, BuiltIn: true}, p, s.Weighted, o)
	}
	return runHere(ctx, m, p, samplerDemand(s, o.Options), func(p framework.Problem) (*framework.Posterior, error) {
		return framework.Sample(ctx, p, s, o)
	})
}

func (m *modelLink) Estimate(ctx context.Context, p framework.Problem, method framework.Estimator, o framework.EstimateOptions) (*framework.Estimates, error) {
	if !m.takes(p.Model) {
		return nil, nil
	}
	if r := m.runner; m.runs(p.Model) {
		if estimator := r.findEstimator(method); estimator != nil {
			return r.estimate(ctx, m.local(), estimator, p, o)
		}
	}
	return runHere(ctx, m, p, estimatorDemand(method, o.Options), func(p framework.Problem) (*framework.Estimates, error) {
		return framework.Estimate(ctx, p, method, o)
	})
}

// runHere makes a run that reaches the model by its Model service.
func runHere[Result any](ctx context.Context, m *modelLink, p framework.Problem, d demand, run func(framework.Problem) (*Result, error)) (*Result, error) {
	if err := d.refuseExtra(p.Model.Name, twin[[]framework.Capability](m.info.Extra)); err != nil {
		return nil, err
	}
	bound := m.bind(ctx, &p.Model)
	result, err := run(p)
	if err != nil && bound.gaveNaN.Load() {
		err = m.explain(err)
	}
	return result, err
}

// local returns a problem that holds only the model, for its own Runner.
func (m *remoteModel) local() *wire.Problem {
	return &wire.Problem{Model: &wire.Problem_Local{Local: &wire.Reference{Name: m.address()}}}
}

// takes reports whether the link is to choose the place of a run, as it is for a copy of
// the proxy that still has its evaluator.
func (m *modelLink) takes(model framework.Model) bool {
	if m.bound {
		return false
	}
	e := ownEvaluator(newEvaluator(model))
	return e != nil && e.link == m
}

// runs reports whether such a copy is unchanged in all else that a run depends on, and has
// a Runner beside it.
func (m *remoteModel) runs(model framework.Model) bool {
	return m.runner != nil && model.Guess == nil && sameModel(modelInfo(model), m.info) && reflect.DeepEqual(model.Structure(), structureOf(m.info))
}

func (r *remoteRunner) hasSampler(s framework.Sampler) bool {
	info := twin[*wire.SamplerInfo](s)
	same := func(b *wire.SamplerInfo) bool { return b.Weighted == s.Weighted && sameMethod(b, info) }
	return builtin.IsSampler(s) && r.shares("sampler", s.Name, slices.ContainsFunc(r.builtIn.Samplers, same))
}

// findEstimator returns the Runner's name for an estimator, or nil if it lacks that one.
func (r *remoteRunner) findEstimator(e framework.Estimator) *wire.Reference {
	if i := slices.IndexFunc(r.estimators, func(own framework.Estimator) bool { return guard.Same(own.Run, e.Run) }); i >= 0 {
		return &wire.Reference{Name: r.estimators[i].Name}
	}
	info := twin[*wire.EstimatorInfo](e)
	if builtin.IsEstimator(e) &&
		r.shares("estimator", e.Name, slices.ContainsFunc(r.builtIn.Estimators, func(b *wire.EstimatorInfo) bool { return sameMethod(b, info) })) {
		return &wire.Reference{Name: e.Name, BuiltIn: true}
	}
	return nil
}

// findModel returns the Runner's name for a model, or nil if it lacks that model.
func (r *remoteRunner) findModel(m framework.Model) *wire.Reference {
	if own, ok := m.Remote.(*modelLink); ok && own.runner == r && own.takes(m) && own.runs(m) {
		return &wire.Reference{Name: own.address()}
	}
	info := modelInfo(m)
	if builtin.IsModel(m) &&
		r.shares("model", m.Name, slices.ContainsFunc(r.builtIn.Models, func(b *wire.ModelInfo) bool { return b.Name == m.Name && sameModel(b, info) })) {
		return &wire.Reference{Name: m.Name, BuiltIn: true}
	}
	return nil
}

// A demand is what a method, with its options, asks of a model.
type demand struct {
	kind, name string
	needs      []framework.Capability
	declared   []framework.Option
	options    framework.Options
}

func samplerDemand(s framework.Sampler, options framework.Options) demand {
	return demand{"sampler", s.Name, s.Needs, s.Options, options}
}

func estimatorDemand(e framework.Estimator, options framework.Options) demand {
	return demand{"estimator", e.Name, e.Needs, e.Options, options}
}

// refuseExtra fails if a run needs any of extra, whose interfaces the Model service
// does not carry.
func (d demand) refuseExtra(model string, extra []framework.Capability) error {
	refusal := func(needs []framework.Capability) error {
		for _, c := range needs {
			if slices.Contains(extra, c) {
				return fmt.Errorf("needs %s, which model %s offers only to a method in its own process", c, model)
			}
		}
		return nil
	}
	if err := refusal(d.needs); err != nil {
		return fmt.Errorf("%s %s %w: choose another %[1]s, or build the two into one plugin", d.kind, d.name, err)
	}
	for _, o := range d.declared {
		if err := refusal(o.Needs); err != nil && d.options[o.Name] != o.Default {
			return &framework.SettingError{Group: "options", Name: o.Name, Err: fmt.Errorf("this value %w: leave it at %v", err, o.Default)}
		}
	}
	return nil
}

// host serves a model to the Runner, until stop is called.
func (r *remoteRunner) host(m framework.Model) (_ *wire.HostedModel, _ *modelService, stop func(), _ error) {
	service := newModelService()
	hosted := &wire.HostedModel{Info: service.add(m.Name, m), BrokerId: r.broker.NextId()}
	started, ended := make(chan *grpc.Server), make(chan struct{})
	go func() {
		defer close(ended)
		r.broker.AcceptAndServe(hosted.BrokerId, func(options []grpc.ServerOption) *grpc.Server {
			server := grpc.NewServer(append(options, grpc.MaxRecvMsgSize(math.MaxInt32))...)
			wire.RegisterModelServer(server, service)
			started <- server
			return server
		})
	}()
	select {
	case server := <-started:
		// This does not wait for a call that is under way, which may hang.
		return hosted, service, func() { go server.Stop() }, nil
	case <-ended:
		return nil, nil, nil, r.explain(errors.New("cannot be given a connection to model " + m.Name))
	}
}
