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

func (s runnerService) Residuals(r *wire.ResidualsRequest, stream grpc.ServerStreamingServer[wire.ResidualsReply]) error {
	last := &wire.ResidualsReply{}
	if _, err := s.run(stream.Context(), r.Problem, func(p *wire.Progress) error {
		return stream.Send(&wire.ResidualsReply{Kind: &wire.ResidualsReply_Progress{Progress: p}})
	}, func(problem framework.Problem, pulse *pulse) error {
		if normal, err := filtering.Residuals(stream.Context(), problem.Model, r.Theta, problem.Data, r.Seed, pulse.beat); err != nil {
			last.Kind = &wire.ResidualsReply_Reason{Reason: err.Error()}
		} else {
			last.Kind = &wire.ResidualsReply_Normal{Normal: &wire.Columns{Values: pack(normal...)}}
		}
		return nil
	}); err != nil {
		return err
	}
	return stream.Send(last)
}
