package plugins

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"path"
	"reflect"
	"slices"
	"testing"

	"github.com/hashicorp/go-plugin"
	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/test/bufconn"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/builtin"
	"github.com/svfit/svfit/internal/testkit/samplertest"
	"github.com/svfit/svfit/internal/testkit/testenv"
	"github.com/svfit/svfit/models/sv"
	"github.com/svfit/svfit/samplers/transport"
)

// blameOn is an explain for a plugin of the given name.
func blameOn(name string) func(error) error {
	return func(err error) error {
		if errors.Is(err, ErrFailed) {
			return err
		}
		return pluginError{name: name, err: err}
	}
}

// linked serves an offer from this process, with a broker, and returns its proxies.
func linked(t *testing.T, name string, o Offer) Offer {
	t.Helper()
	end := &endpoint{offer: o}
	client, _ := plugin.TestPluginGRPCConn(t, false, map[string]plugin.Plugin{name: end})
	t.Cleanup(func() { _ = client.Close() })
	testenv.Must(client.Dispense(name))(t)
	proxies, err := describe(t.Context(), end.conn, end.broker, blameOn(name), func(warning string) {
		t.Errorf("plugin %s is up to date, but the host says that it %s", name, warning)
	})
	testenv.Check(t, err)
	return proxies
}

// tapped is linked with no broker, and with a tap that sees and may change each reply.
func tapped(t *testing.T, o Offer, log io.Writer, tap func(method string, reply any)) (Offer, error) {
	t.Helper()
	listener := bufconn.Listen(1 << 20)
	server := grpc.NewServer()
	testenv.Check(t, registerServices(server, nil, o))
	go func() { _ = server.Serve(listener) }()
	t.Cleanup(server.Stop)
	conn, err := grpc.NewClient("passthrough:///memory", grpc.WithTransportCredentials(insecure.NewCredentials()),
		grpc.WithContextDialer(func(ctx context.Context, _ string) (net.Conn, error) { return listener.DialContext(ctx) }),
		grpc.WithUnaryInterceptor(func(ctx context.Context, method string, request, reply any, conn *grpc.ClientConn, invoke grpc.UnaryInvoker, options ...grpc.CallOption) error {
			err := invoke(ctx, method, request, reply, conn, options...)
			if err == nil {
				tap(path.Base(method), reply)
			}
			return err
		}))
	testenv.Check(t, err)
	t.Cleanup(func() { _ = conn.Close() })
	return describe(t.Context(), conn, nil, blameOn("tapped"), (&output{name: "tapped", log: log}).warn)
}

func tappedModel(t *testing.T, m framework.Model, tap func(method string, reply any)) framework.Model {
	t.Helper()
	o := testenv.Must(tapped(t, Offer{Models: []framework.Model{m}}, nil, tap))(t)
	return o.Models[0]
}

func variant(name string) framework.Model { return sv.New(sv.Spec{Name: name}) }

// ownSampler is transport in a form that is no built-in, whatever its name.
func ownSampler(name string) framework.Sampler {
	s := transport.Sampler()
	start := s.Start
	s.Name, s.Start = name, func(ctx context.Context, c *framework.Chain) (framework.Kernel, error) { return start(ctx, c) }
	return s
}

func builtInSampler(name string) framework.Sampler {
	all := builtin.Samplers()
	return all[slices.IndexFunc(all, func(s framework.Sampler) bool { return s.Name == name })]
}

// Neither leaves the evaluator an optional interface, as behind a Model service.
var bare, withHook = samplertest.Bare, samplertest.Watched

func shortRun() framework.SampleOptions {
	return framework.SampleOptions{Seed: 7, Schedule: framework.Schedule{Chains: 2, Warmup: 10, Draws: 15, Thin: 1}, StateDraws: 3}
}

func smallProblem(t *testing.T, m framework.Model) framework.Problem {
	p := samplertest.Simulated(t, variant("source"), 40)
	return framework.Problem{Model: m, Data: p.Data, Priors: map[string]string{"phi": "beta(20, 1.5)"}, Fixed: map[string]float64{"sigma": 0.3}}
}

func sampled(t *testing.T, m framework.Model, s framework.Sampler) *framework.Posterior {
	return samplertest.Sample(t, smallProblem(t, m), s, shortRun())
}

// samePosterior ignores the times, and takes NaN to equal itself.
func samePosterior(a, b *framework.Posterior) bool {
	text := func(p framework.Posterior) string {
		p.Chains = slices.Clone(p.Chains)
		for i := range p.Chains {
			p.Chains[i].WarmupTime, p.Chains[i].SamplingTime = 0, 0
		}
		return fmt.Sprint(p.Chains, p.Weighted, p.States, p.Outputs, p.Paths, p.NaNs)
	}
	return text(*a) == text(*b) && reflect.DeepEqual(a.Settings, b.Settings)
}
