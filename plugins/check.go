package plugins

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/framework/conformance"
	"github.com/svfit/svfit/models/dcsv"
	"github.com/svfit/svfit/models/errorlaw"
	"github.com/svfit/svfit/models/sv"
	"github.com/svfit/svfit/plugins/internal/wire"
	"github.com/svfit/svfit/samplers/transport"
)

// CheckOptions adjusts Check. The zero value is ready.
type CheckOptions struct {
	// Seed defaults to 1.
	Seed uint64
	// Cycles and Steps are as in conformance.GewekeOptions.
	Cycles, Steps int
	// Report, if set, is called as each check ends, on the caller's goroutine.
	Report func(conformance.Result)
}

// Check runs the whole conformance kit on an offer, in this process, as a plugin's
// Go test does. It returns nil if all pass, and otherwise the failures joined, each
// naming a term and the point at which it is wrong.
//
// A model's partner in Geweke's test is the sampler transport. A sampler's are those
// that it supports of sv, sv-t-leverage, dcsv and the offer's own models. The kit has no
// test of an estimator, and reports each as skipped.
func Check(ctx context.Context, offer Offer, o CheckOptions) error {
	for _, e := range offer.Estimators {
		if o.Report != nil {
			o.Report(conformance.Result{Subject: "estimator " + e.Name, Check: "estimates", Status: conformance.Skipped,
				Detail: "the kit has no test of an estimator: try it on series from svfit simulate"})
		}
	}
	return suite(offer, o).Run(ctx)
}

func suite(offer Offer, o CheckOptions) conformance.Suite {
	// The test centres rho on its prior's median, and at 0 leverage would hardly matter.
	leverage := sv.New(sv.Spec{Name: "sv-t-leverage", Errors: errorlaw.StudentT(), Leverage: true})
	leverage.Parameters[len(leverage.Parameters)-1].Prior = "beta(5, 15)"
	return conformance.Suite{
		Models: offer.Models, Samplers: offer.Samplers,
		KnownSampler: transport.Sampler(), KnownModels: []framework.Model{sv.New(sv.Spec{Name: "sv"}), leverage, dcsv.Model()},
		Seed: cmp.Or(o.Seed, 1), Cycles: o.Cycles, Steps: o.Steps, Report: o.Report,
	}
}

// Check is the function Check on the plugin's offer. A plugin that is served by
// Serve runs it in its own process, which alone has its samplers and any analytic
// derivatives. Any other is checked through its Model service, where a call is so
// much dearer that Geweke's test has 6 dates, and by default 2,000 cycles.
//
// If the plugin crashes or hangs, the error is an ErrFailed.
func (p *Plugin) Check(ctx context.Context, o CheckOptions) error {
	faults, err := p.checkInside(ctx, o)
	if status.Code(err) != codes.Unimplemented {
		return cmp.Or(ctx.Err(), p.process.explain(err), faults)
	}
	if len(p.offer.Samplers) > 0 {
		return p.process.explain(errors.New("offers a sampler, which can be checked only inside it, but does not serve Checker"))
	}
	s := suite(p.offer, o)
	s.Dates, s.Cycles = 6, cmp.Or(o.Cycles, 2000)
	return s.Run(ctx)
}

func (p *Plugin) checkInside(ctx context.Context, o CheckOptions) (faults, err error) {
	client := wire.NewCheckerClient(p.end.conn)
	request := &wire.CheckRequest{Seed: o.Seed, Cycles: int64(o.Cycles), Steps: int64(o.Steps)}
	var outcomes []error
	// The caller must see the bare status of a plugin that has no Checker.
	err = receive(ctx, func(err error) error { return err }, client.Check, request, func(reply *wire.CheckReply) (done bool, err error) {
		if reply.Status == "" {
			return false, nil
		}
		result := twin[conformance.Result](reply)
		result.Subject, result.Check, result.Detail = printable(reply.Subject), printable(reply.Check), printable(reply.Detail)
		if !slices.Contains([]conformance.Status{conformance.Passed, conformance.Failed, conformance.Skipped}, result.Status) {
			return true, fmt.Errorf("reported a check with the unknown status %q", reply.Status)
		}
		if outcomes = append(outcomes, result.Err()); o.Report != nil {
			o.Report(result)
		}
		return false, nil
	})
	switch {
	case !errors.Is(err, errStreamEnded):
		return nil, err
	case len(outcomes) == 0:
		return nil, errors.New("reported no check")
	}
	return errors.Join(outcomes...), nil
}

// checker serves the kit from inside a plugin.
type checker struct {
	wire.UnimplementedCheckerServer
	offer Offer
}

func (c checker) Check(request *wire.CheckRequest, stream grpc.ServerStreamingServer[wire.CheckReply]) error {
	// A send fails only once the stream has ended, which also ends its context.
	ctx := &beating{Context: stream.Context(), beat: func() { _ = stream.Send(&wire.CheckReply{}) }}
	reported := false
	err := Check(ctx, c.offer, CheckOptions{Seed: request.Seed, Cycles: int(request.Cycles), Steps: int(request.Steps), Report: func(r conformance.Result) {
		reported = reported || r.Status == conformance.Failed
		ctx.mu.Lock()
		defer ctx.mu.Unlock()
		_ = stream.Send(&wire.CheckReply{Subject: r.Subject, Check: r.Check, Status: string(r.Status), Detail: strings.ToValidUTF8(r.Detail, "?")})
	}})
	if reported {
		return nil
	}
	return err
}

// A beating context tells the host that the kit advances. The kit asks for Err
// between any two pieces of work, so the beats stop if a model or sampler hangs.
type beating struct {
	context.Context
	beat func()
	mu   sync.Mutex
	last time.Time
}

func (b *beating) Err() error {
	b.mu.Lock()
	defer b.mu.Unlock()
	if time.Since(b.last) > 100*time.Millisecond {
		b.last = time.Now()
		b.beat()
	}
	return b.Context.Err()
}
