package plugins

import (
	"context"
	"errors"

	"google.golang.org/grpc"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/infer/filtering"
	"github.com/svfit/svfit/plugins/internal/wire"
)

func (m *modelLink) Residuals(ctx context.Context, model framework.Model, theta []float64, data framework.Data, seed uint64) ([][]float64, error) {
	if model.Equations == nil || !m.takes(model) || !m.runs(model) {
		return nil, nil
	}
	problem := m.local()
	problem.Data = packData(data)
	return m.runner.residuals(ctx, &wire.ResidualsRequest{Problem: problem, Theta: theta, Seed: seed}, data)
}

func (r *remoteRunner) residuals(ctx context.Context, request *wire.ResidualsRequest, data framework.Data) ([][]float64, error) {
	var values []byte
	if err := receive(ctx, r, r.client.Residuals, request, func(reply *wire.ResidualsReply) (done bool, err error) {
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

func (s runnerService) Residuals(r *wire.ResidualsRequest, stream grpc.ServerStreamingServer[wire.ResidualsReply]) error {
	ctx, pulse := stream.Context(), &pulse{}
	last := &wire.ResidualsReply{}
	err := pulse.during(ctx, func(p *wire.Progress) error {
		return stream.Send(&wire.ResidualsReply{Kind: &wire.ResidualsReply_Progress{Progress: p}})
	}, func() error {
		problem, err := s.problem(ctx, r.Problem, pulse)
		if err != nil {
			return err
		}
		if normal, err := filtering.Residuals(ctx, problem.Model, r.Theta, problem.Data, r.Seed, pulse.beat); err != nil {
			last.Kind = &wire.ResidualsReply_Reason{Reason: err.Error()}
		} else {
			last.Kind = &wire.ResidualsReply_Normal{Normal: &wire.Columns{Values: pack(normal...)}}
		}
		return nil
	})
	if err := runStatus(ctx, err); err != nil {
		return err
	}
	return stream.Send(last)
}
