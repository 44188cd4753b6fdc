package plugins

import (
	"context"
	"fmt"
	"slices"
	"sync"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/guard"
	"github.com/svfit/svfit/internal/infer/filtering"
	"github.com/svfit/svfit/internal/infer/predictive"
	"github.com/svfit/svfit/internal/num/banded"
	"github.com/svfit/svfit/internal/num/columns"
	"github.com/svfit/svfit/internal/num/numeric"
	"github.com/svfit/svfit/plugins/internal/wire"
)

// A modelService serves models: a plugin's to its host, or a host's to a Runner.
type modelService struct {
	wire.UnimplementedModelServer

	// The cause of sound is the first failure, as it was before it became a status.
	sound context.Context
	fail  context.CancelCauseFunc

	mu sync.Mutex
	// models has them by address. Configure adds to it.
	models map[string]*servedModel
}

func newModelService() *modelService {
	s := &modelService{models: map[string]*servedModel{}}
	s.sound, s.fail = context.WithCancelCause(context.Background())
	return s
}

// add serves a model at an address, with its state-space form, and describes it.
func (s *modelService) add(address string, m framework.Model) *wire.ModelInfo {
	info := modelInfo(m)
	// The first call for an evaluator meets any panic again, and reports it.
	info.HasMoments, _ = predictive.HasMoments(m)
	if address != m.Name {
		info.Address = address
	}
	if m.Recursion != nil {
		form, _ := m.StateSpace()
		info.Recursion = s.add(address+" recursion", form)
		info.Recursion.HasLastState = true
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.models[address] == nil {
		s.models[address] = &servedModel{Model: m}
	}
	return info
}

func (s *modelService) find(address string) (*servedModel, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if m := s.models[address]; m != nil {
		return m, nil
	}
	return nil, fmt.Errorf("has no model %q", address)
}

// answer runs a job on a model, and turns a failure or a panic into a status.
func (s *modelService) answer(address string, job func(*servedModel) error) error {
	m, err := s.find(address)
	if err != nil {
		return status.Error(codes.NotFound, err.Error())
	}
	if err = guard.Do("model "+m.Name, func() error { return job(m) }); err == nil {
		return nil
	}
	s.fail(err)
	return status.Error(codes.Unknown, err.Error())
}

// A servedModel keeps an evaluator for each recent caller. A new caller gets a new
// one, as it would in-process, which lets the conformance kit see state that is kept.
type servedModel struct {
	framework.Model
	mu sync.Mutex
	// idle has the most recently used last.
	idle []pooled
}

type pooled struct {
	caller    uint64
	evaluator any
}

// mostIdle bounds the pool, since a caller does not say when it is done.
const mostIdle = 64

func (m *servedModel) take(caller uint64) (evaluator any) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if i := slices.IndexFunc(m.idle, func(p pooled) bool { return p.caller == caller }); i >= 0 {
		evaluator = m.idle[i].evaluator
		m.idle = slices.Delete(m.idle, i, i+1)
	}
	return evaluator
}

func (m *servedModel) put(caller uint64, evaluator any) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.idle = append(m.idle, pooled{caller, evaluator}); len(m.idle) > mostIdle {
		m.idle = slices.Delete(m.idle, 0, 1)
	}
}

func (m *servedModel) checkTheta(theta []float64) error {
	if len(theta) != len(m.Parameters) {
		return fmt.Errorf("model %s has %d parameters, but was given %d", m.Name, len(m.Parameters), len(theta))
	}
	return nil
}

func newEvaluator(m framework.Model) any {
	if m.Equations != nil {
		return m.Equations()
	}
	return m.Likelihood()
}

type evaluatorRequest interface {
	GetModel() string
	GetTheta() []float64
	GetEvaluator() uint64
}

// evaluate runs a job on the caller's evaluator, which is dropped if it fails or panics.
func evaluate[Evaluator any](s *modelService, r evaluatorRequest, job func(*servedModel, Evaluator) error) error {
	return s.answer(r.GetModel(), func(m *servedModel) error {
		if err := m.checkTheta(r.GetTheta()); err != nil {
			return err
		}
		evaluator := m.take(r.GetEvaluator())
		if evaluator == nil {
			evaluator = newEvaluator(m.Model)
		}
		suited, ok := evaluator.(Evaluator)
		if !ok {
			return fmt.Errorf("model %s, which has %d states, has no evaluator for this call", m.Name, len(m.States))
		}
		if err := job(m, suited); err != nil {
			return err
		}
		if err := guard.Err(evaluator); err != nil {
			return err
		}
		m.put(r.GetEvaluator(), evaluator)
		return nil
	})
}

func (m *servedModel) initial(e framework.Equations, theta []float64) *wire.InitialReply {
	d := len(m.States)
	reply := &wire.InitialReply{Mean: columns.Undefined(1, d)[0], Covariance: columns.Undefined(1, banded.Triangle(d))[0]}
	e.Initial(theta, reply.Mean, reply.Covariance)
	return reply
}

func (s *modelService) Initial(_ context.Context, r *wire.InitialRequest) (reply *wire.InitialReply, err error) {
	err = evaluate(s, r, func(m *servedModel, e framework.Equations) error {
		reply = m.initial(e, r.Theta)
		return nil
	})
	return reply, err
}

func (s *modelService) Evaluate(_ context.Context, r *wire.EvaluateRequest) (*wire.EvaluateReply, error) {
	reply := &wire.EvaluateReply{}
	return reply, evaluate(s, r, func(m *servedModel, e framework.Equations) error {
		d := len(m.States)
		at, err := unpackBatch(r.At, d, len(m.Series), len(m.Covariates))
		if err != nil {
			return err
		}
		out := framework.Terms{LogDensity: columns.Undefined(1, at.Len())[0]}
		if r.Transition {
			out.Mean, out.Covariance = columns.Undefined(d, at.Len()), columns.Undefined(banded.Triangle(d), at.Len())
		}
		e.Evaluate(r.Theta, at, out)
		reply.LogDensity, reply.Mean, reply.Covariance = pack(out.LogDensity), pack(out.Mean...), pack(out.Covariance...)
		if r.Transition {
			reply.Initial = m.initial(e, r.Theta)
		}
		return nil
	})
}

// evaluateColumns is evaluate, for a call whose reply is just the columns that the job gives.
func evaluateColumns[Evaluator any](s *modelService, r evaluatorRequest, job func(*servedModel, Evaluator) ([][]float64, error)) (*wire.Columns, error) {
	reply := &wire.Columns{}
	return reply, evaluate(s, r, func(m *servedModel, e Evaluator) error {
		results, err := job(m, e)
		reply.Values = pack(results...)
		return err
	})
}

// given unpacks points that come without their series, which it leaves undefined.
func (m *servedModel) given(packed *wire.Batch) (at framework.Batch, err error) {
	if at, err = unpackBatch(packed, len(m.States), 0, len(m.Covariates)); err == nil {
		at.Series = columns.Undefined(len(m.Series), at.Len())
	}
	return at, err
}

func (s *modelService) Draw(_ context.Context, r *wire.DrawRequest) (*wire.Columns, error) {
	return evaluateColumns(s, r, func(m *servedModel, e framework.Equations) ([][]float64, error) {
		at, err := m.given(r.At)
		if err == nil {
			e.Draw(r.Theta, at, framework.NewRand(r.Seed, 0, "plugin draw"))
		}
		return at.Series, err
	})
}

func (s *modelService) Outputs(_ context.Context, r *wire.OutputsRequest) (*wire.Columns, error) {
	return evaluateColumns(s, r, func(m *servedModel, e framework.Equations) ([][]float64, error) {
		at, err := unpackBatch(r.At, len(m.States), len(m.Series), len(m.Covariates))
		if err != nil {
			return nil, err
		}
		out := columns.Undefined(len(m.Outputs), at.Len())
		e.Outputs(r.Theta, at, out)
		return out, nil
	})
}

func (s *modelService) Moments(_ context.Context, r *wire.MomentsRequest) (*wire.Columns, error) {
	return evaluateColumns(s, r, func(m *servedModel, e framework.LocationScale) ([][]float64, error) {
		if uint64(r.Series) >= uint64(len(m.Series)) {
			return nil, fmt.Errorf("model %s has %d series, and none with index %d", m.Name, len(m.Series), r.Series)
		}
		at, err := m.given(r.At)
		if err != nil {
			return nil, err
		}
		out := columns.Undefined(2, at.Len())
		e.Moments(r.Theta, int(r.Series), at, out[0], out[1])
		return out, nil
	})
}

func (s *modelService) Likelihood(_ context.Context, r *wire.LikelihoodRequest) (*wire.Columns, error) {
	return evaluateColumns(s, r, func(m *servedModel, l framework.Likelihood) ([][]float64, error) {
		data, err := unpackData(r.Data, m.Model)
		if err != nil {
			return nil, err
		}
		terms := columns.Undefined(1, data.Len())[0]
		// Only the terms travel, and a model may leave them unfinished when it rejects
		// theta. They must then add up to the rejection.
		if total := l.LogLikelihood(r.Theta, data, terms); !numeric.Finite(total) && len(terms) > 0 {
			clear(terms)
			terms[0] = total
		}
		return [][]float64{terms}, nil
	})
}

func (s *modelService) LastState(ctx context.Context, r *wire.LastStateRequest) (*wire.Columns, error) {
	return evaluateColumns(s, r, func(m *servedModel, e framework.Equations) ([][]float64, error) {
		data, err := unpackData(r.Data, m.Model)
		if err != nil {
			return nil, err
		}
		if data.Len() == 0 {
			return nil, fmt.Errorf("model %s was given no dates, so there is no last state", m.Name)
		}
		state, err := filtering.Recurse(ctx, m.Model, e, r.Theta, data)
		return [][]float64{state}, err
	})
}

func (s *modelService) Derive(_ context.Context, r *wire.DeriveRequest) (*wire.Columns, error) {
	reply := &wire.Columns{}
	return reply, s.answer(r.Model, func(m *servedModel) error {
		parameters, err := unpacked("parameters", r.Parameters, len(m.Parameters), int(r.Length))
		if err != nil {
			return err
		}
		values := columns.Undefined(len(m.Derived), int(r.Length))
		for i, d := range m.Derived {
			if err := d.Evaluate(parameters, values[i]); err != nil {
				return fmt.Errorf("model %s: %w", m.Name, err)
			}
		}
		reply.Values = pack(values...)
		return nil
	})
}

func (s *modelService) Guess(_ context.Context, r *wire.GuessRequest) (*wire.GuessReply, error) {
	return &wire.GuessReply{Theta: r.Theta}, s.answer(r.Model, func(m *servedModel) error {
		if err := m.checkTheta(r.Theta); err != nil {
			return err
		}
		data, err := unpackData(r.Data, m.Model)
		switch {
		case err != nil:
			return err
		case m.Guess != nil:
			m.Guess(data, r.Theta)
		case m.Remote != nil:
			return m.Remote.Guess(data, r.Theta)
		}
		return nil
	})
}
