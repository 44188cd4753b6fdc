package plugins

import (
	"context"
	"errors"
	"fmt"
	"io"

	"google.golang.org/grpc"
	"google.golang.org/protobuf/proto"

	"github.com/svfit/svfit/framework"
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
