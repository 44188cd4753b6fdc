package plugins

import (
	"context"
	"errors"
	"fmt"
	"io"

	"google.golang.org/grpc"
	"google.golang.org/protobuf/proto"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/num/banded"
	"github.com/svfit/svfit/plugins/internal/wire"
)

// sample runs a fit in the plugin. It is given a problem that holds only its model.
func (r *remoteRunner) sample(ctx context.Context, problem *wire.Problem, sampler *wire.Reference,
	p framework.Problem, weighted bool, o framework.SampleOptions,
) (*framework.Posterior, error) {
	settings, err := p.Settings()
	if err != nil {
		return nil, err
	}
	problem.Data, problem.Start = packData(p.Data), pack(p.Start...)
	// Every parameter's treatment is spelled out, so that the Runner's own defaults play no part.
	problem.Priors, problem.Fixed = map[string]string{}, map[string]float64{}
	for _, s := range settings {
		if s.Fixed {
			problem.Fixed[s.Parameter.Name] = s.Value
		} else {
			problem.Priors[s.Parameter.Name] = s.Prior.String()
		}
	}
	request := &wire.SampleRequest{Problem: problem, Sampler: sampler, Options: packSampleOptions(o)}
	var values []byte
	var last framework.Progress
	var posterior *framework.Posterior
	err = receive(ctx, r.explain, r.client.Sample, request, func(reply *wire.SampleReply) (done bool, err error) {
		switch kind := reply.Kind.(type) {
		case *wire.SampleReply_Progress:
			now := twin[framework.Progress](kind.Progress)
			if o.Progress != nil && now != last {
				o.Progress(now)
			}
			last = now
		case *wire.SampleReply_Values:
			values = append(values, kind.Values.Values...)
		case *wire.SampleReply_Refusal:
			return true, refusalOf(kind.Refusal)
		case *wire.SampleReply_Posterior:
			if posterior, err = unpackPosterior(kind.Posterior, values, p, weighted, o); err != nil {
				return true, r.explain(fmt.Errorf("in the result of sampler %s on model %s, %w", sampler.Name, p.Model.Name, err))
			}
			posterior.Settings = settings
			return true, nil
		}
		return false, nil
	})
	if err != nil {
		return nil, err
	}
	return posterior, nil
}

// estimate runs an estimator in the plugin. It is given a problem that holds only its model.
func (r *remoteRunner) estimate(ctx context.Context, problem *wire.Problem, estimator *wire.Reference,
	p framework.Problem, o framework.EstimateOptions,
) (*framework.Estimates, error) {
	problem.Data, problem.Fixed, problem.Start = packData(p.Data), p.Fixed, pack(p.Start...)
	request := &wire.EstimateRequest{Problem: problem, Estimator: estimator, Seed: o.Seed, Options: twin[map[string]*wire.Value](o.Options)}
	var e *framework.Estimates
	if err := receive(ctx, r.explain, r.client.Estimate, request, func(reply *wire.EstimateReply) (done bool, err error) {
		switch kind := reply.Kind.(type) {
		case *wire.EstimateReply_Progress:
			o.Tick()
		case *wire.EstimateReply_Refusal:
			return true, refusalOf(kind.Refusal)
		case *wire.EstimateReply_Estimates:
			e = unpackEstimates(kind.Estimates)
			return true, nil
		}
		return false, nil
	}); err != nil {
		return nil, err
	}
	if k := len(p.Model.Parameters); len(e.Theta) != k || len(e.Covariance) != banded.Triangle(k) {
		return nil, r.explain(fmt.Errorf("in the result of estimator %s on model %s, theta or its covariance has the wrong length", estimator.Name, p.Model.Name))
	}
	return e, nil
}

func unpackEstimates(packed *wire.Estimates) *framework.Estimates {
	e := twin[framework.Estimates](packed)
	e.StandardErrors, e.Warnings = printable(e.StandardErrors), each(packed.GetWarnings(), warningOf)
	for i, s := range e.Statistics {
		e.Statistics[i].Name, e.Statistics[i].Summary = printable(s.Name), printable(s.Summary)
	}
	return &e
}

func (m *modelLink) Residuals(ctx context.Context, model framework.Model, theta []float64, data framework.Data, seed uint64) ([][]float64, error) {
	if model.Equations == nil || !m.takes(model) || !m.runs(model) {
		return nil, nil
	}
	problem := m.local()
	problem.Data = packData(data)
	r, request := m.runner, &wire.ResidualsRequest{Problem: problem, Theta: theta, Seed: seed}
	var values []byte
	if err := receive(ctx, r.explain, r.client.Residuals, request, func(reply *wire.ResidualsReply) (done bool, err error) {
		switch kind := reply.Kind.(type) {
		case *wire.ResidualsReply_Reason:
			return true, errors.New(printable(kind.Reason))
		case *wire.ResidualsReply_Normal:
			values = kind.Normal.GetValues()
			return true, nil
		}
		return false, nil
	}); err != nil {
		return nil, err
	}
	normal, err := unpacked("the residuals", values, len(data.Series), data.Len())
	if err != nil {
		return nil, r.explain(err)
	}
	return normal, nil
}

var errStreamEnded = errors.New("ended a run with no result")

// receive makes a streaming call, and gives each reply to handle until that is done. It
// returns handle's last error, or what explain makes of a stream that fails or ends sooner.
func receive[Request, Reply any](ctx context.Context, explain func(error) error,
	call func(context.Context, *Request, ...grpc.CallOption) (grpc.ServerStreamingClient[Reply], error),
	request *Request, handle func(*Reply) (done bool, err error),
) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	stream, err := call(ctx, request)
	if err != nil {
		return explain(err)
	}
	for {
		reply, err := stream.Recv()
		if errors.Is(err, io.EOF) {
			err = errStreamEnded
		}
		if err != nil {
			return explain(err)
		}
		if done, err := handle(reply); done {
			return err
		}
	}
}

// packSampleOptions lays the schedule's fields beside the others.
func packSampleOptions(o framework.SampleOptions) *wire.SampleOptions {
	packed := twin[*wire.SampleOptions](o)
	proto.Merge(packed, twin[*wire.SampleOptions](o.Schedule))
	return packed
}
