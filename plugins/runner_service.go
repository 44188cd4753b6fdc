package plugins

import (
	"context"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/hashicorp/go-plugin"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/infer/filtering"
	"github.com/svfit/svfit/plugins/internal/wire"
)

const (
	// pulseInterval is the time between looks at a run's progress.
	pulseInterval = 25 * time.Millisecond
	// chunkLength is the most values in one reply.
	chunkLength = 1 << 17
)

// A runnerService runs whole fits in the plugin.
type runnerService struct {
	wire.UnimplementedRunnerServer
	own, builtIn *framework.Registry
	// models has the plugin's own, with the members that were chosen from them.
	models *modelService
	broker *plugin.GRPCBroker
}

func (s runnerService) registry(r *wire.Reference) *framework.Registry {
	if r.GetBuiltIn() {
		return s.builtIn
	}
	return s.own
}

func (s runnerService) Sample(r *wire.SampleRequest, stream grpc.ServerStreamingServer[wire.SampleReply]) error {
	var posterior *framework.Posterior
	refusal, err := s.run(stream.Context(), r.Problem, func(p *wire.Progress) error {
		return stream.Send(&wire.SampleReply{Kind: &wire.SampleReply_Progress{Progress: p}})
	}, func(problem framework.Problem, pulse *pulse) error {
		sampler, err := s.registry(r.Sampler).Sampler(r.Sampler.GetName())
		if err != nil {
			return err
		}
		options := unpackSampleOptions(r.Options)
		options.Progress = pulse.report
		posterior, err = framework.Sample(stream.Context(), problem, sampler, options)
		return err
	})
	if refusal != nil {
		return stream.Send(&wire.SampleReply{Kind: &wire.SampleReply_Refusal{Refusal: refusal}})
	} else if err != nil {
		return err
	}
	packed, columns := packPosterior(posterior)
	for _, column := range columns {
		for chunk := range slices.Chunk(column, chunkLength) {
			if err := stream.Send(&wire.SampleReply{Kind: &wire.SampleReply_Values{Values: &wire.Columns{Values: pack(chunk)}}}); err != nil {
				return err
			}
		}
	}
	return stream.Send(&wire.SampleReply{Kind: &wire.SampleReply_Posterior{Posterior: packed}})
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

// run does a job on a problem, and sends its progress while it advances. It returns the
// status of a job that fails, and its refusal too if the fault is in a setting. If ctx ends,
// it does not wait for the job.
func (s runnerService) run(ctx context.Context, packed *wire.Problem, send func(*wire.Progress) error, job func(framework.Problem, *pulse) error) (*wire.Refusal, error) {
	pulse, done := &pulse{}, make(chan error, 1)
	go func() {
		problem, err := s.problem(ctx, packed, pulse)
		if err == nil {
			err = job(problem, pulse)
		}
		done <- err
	}()
	ticker := time.NewTicker(pulseInterval)
	defer ticker.Stop()
	for finished := false; !finished; {
		var err error
		select {
		case <-ctx.Done():
		case err = <-done:
			finished = true
		case <-ticker.C:
		}
		if ctx.Err() != nil {
			return nil, status.FromContextError(ctx.Err()).Err()
		}
		if progress := pulse.take(); err == nil && progress != nil {
			err = send(progress)
		}
		if err != nil {
			return refusalInfo(err), status.Error(codes.Unknown, err.Error())
		}
	}
	return nil, nil
}

// problem returns one whose model works until ctx ends.
func (s runnerService) problem(ctx context.Context, packed *wire.Problem, pulse *pulse) (p framework.Problem, err error) {
	if hosted := packed.GetHosted(); hosted.GetInfo() != nil {
		p.Model, err = s.dial(ctx, hosted, pulse)
	} else if local := packed.GetLocal(); local.GetBuiltIn() {
		p.Model, err = s.builtIn.Model(local.GetName())
	} else {
		var own *servedModel
		if own, err = s.models.find(local.GetName()); err == nil {
			p.Model = own.Model
		}
	}
	if err != nil {
		return p, err
	}
	p.Priors, p.Fixed = packed.GetPriors(), packed.GetFixed()
	if start, k := packed.GetStart(), len(p.Model.Parameters); len(start) > 0 && k > 0 {
		if p.Start, err = unpacked("start", start, len(start)/(8*k), k); err != nil {
			return p, err
		}
	}
	p.Data, err = unpackData(packed.GetData(), p.Model)
	return p, err
}

func (s runnerService) dial(ctx context.Context, hosted *wire.HostedModel, pulse *pulse) (framework.Model, error) {
	explain := func(err error) error {
		if s, ok := status.FromError(err); ok {
			return fmt.Errorf("calling model %s in the host: %s", hosted.Info.Name, s.Message())
		}
		return err
	}
	// A start can take many calls, and each one that is answered is an advance.
	conn, err := s.broker.DialWithOptions(hosted.BrokerId, grpc.WithChainUnaryInterceptor(
		func(ctx context.Context, method string, request, reply any, conn *grpc.ClientConn, invoke grpc.UnaryInvoker, options ...grpc.CallOption) error {
			defer pulse.beat()
			return invoke(ctx, method, request, reply, conn, options...)
		}))
	if err != nil {
		return framework.Model{}, fmt.Errorf("cannot reach model %s in the host: %w", hosted.Info.Name, err)
	}
	context.AfterFunc(ctx, func() { _ = conn.Close() })
	link := newLink(hosted.Info, wire.NewModelClient(conn), nil, explain)
	model := link.proxy()
	link.bind(ctx, &model)
	return model, nil
}

func unpackSampleOptions(packed *wire.SampleOptions) framework.SampleOptions {
	o := twin[framework.SampleOptions](packed)
	o.Schedule = twin[framework.Schedule](packed)
	return o
}

// A pulse gathers a run's signs of life, so that its chains never wait on the stream.
type pulse struct {
	mu       sync.Mutex
	progress framework.Progress
	advanced bool
}

func (p *pulse) report(progress framework.Progress) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.progress, p.advanced = progress, true
}

func (p *pulse) beat() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.advanced = true
}

// take returns nil unless the run has advanced since the last call.
func (p *pulse) take() *wire.Progress {
	p.mu.Lock()
	defer p.mu.Unlock()
	if !p.advanced {
		return nil
	}
	p.advanced = false
	return twin[*wire.Progress](p.progress)
}
