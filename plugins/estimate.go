package plugins

import (
	"context"
	"fmt"

	"google.golang.org/grpc"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/num/banded"
	"github.com/svfit/svfit/plugins/internal/wire"
)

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

func (s runnerService) Estimate(r *wire.EstimateRequest, stream grpc.ServerStreamingServer[wire.EstimateReply]) error {
	var estimates *framework.Estimates
	refusal, err := s.run(stream.Context(), r.Problem, func(p *wire.Progress) error {
		return stream.Send(&wire.EstimateReply{Kind: &wire.EstimateReply_Progress{Progress: p}})
	}, func(problem framework.Problem, pulse *pulse) error {
		estimator, err := s.registry(r.Estimator).Estimator(r.Estimator.GetName())
		if err != nil {
			return err
		}
		estimates, err = framework.Estimate(stream.Context(), problem, estimator, framework.EstimateOptions{Seed: r.Seed, Options: twin[framework.Options](r.Options), Tick: pulse.beat})
		return err
	})
	if refusal != nil {
		return stream.Send(&wire.EstimateReply{Kind: &wire.EstimateReply_Refusal{Refusal: refusal}})
	} else if err != nil {
		return err
	}
	return stream.Send(&wire.EstimateReply{Kind: &wire.EstimateReply_Estimates{Estimates: twin[*wire.Estimates](estimates)}})
}

func unpackEstimates(packed *wire.Estimates) *framework.Estimates {
	e := twin[framework.Estimates](packed)
	e.StandardErrors, e.Warnings = printable(e.StandardErrors), each(packed.GetWarnings(), warningOf)
	for i, s := range e.Statistics {
		e.Statistics[i].Name, e.Statistics[i].Summary = printable(s.Name), printable(s.Summary)
	}
	return &e
}
