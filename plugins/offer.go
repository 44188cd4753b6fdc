package plugins

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/hashicorp/go-plugin"
	"google.golang.org/grpc"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/builtin"
	"github.com/svfit/svfit/plugins/internal/wire"
)

// An Offer is what a plugin has. Name its fields, as more may be added.
type Offer struct {
	Models     []framework.Model
	Samplers   []framework.Sampler
	Estimators []framework.Estimator
}

// registry fails on a faulty description, or a name that is used twice.
func (o Offer) registry() (*framework.Registry, error) {
	r := &framework.Registry{}
	faults := slices.Concat(each(o.Models, r.RegisterModel), each(o.Samplers, r.RegisterSampler), each(o.Estimators, r.RegisterEstimator))
	if len(faults) == 0 {
		return nil, errors.New("the offer is empty: give at least one model, sampler or estimator")
	}
	return r, errors.Join(faults...)
}

// registerServices is the plugin's end: it serves Catalogue, Model, Runner and Checker.
func registerServices(s *grpc.Server, broker *plugin.GRPCBroker, o Offer) error {
	own, err := o.registry()
	if err != nil {
		return err
	}
	standard := Offer{Models: builtin.Models(), Samplers: builtin.Samplers(), Estimators: builtin.Estimators()}
	builtIn, err := standard.registry()
	if err != nil {
		return err
	}
	models := newModelService()
	description := &wire.Description{
		Models:     each(o.Models, func(m framework.Model) *wire.ModelInfo { return models.add(m.Name, m) }),
		Samplers:   twin[[]*wire.SamplerInfo](o.Samplers),
		Estimators: twin[[]*wire.EstimatorInfo](o.Estimators),
		Runner: &wire.RunnerInfo{
			Models:     each(standard.Models, modelInfo),
			Samplers:   twin[[]*wire.SamplerInfo](standard.Samplers),
			Estimators: twin[[]*wire.EstimatorInfo](standard.Estimators),
		},
	}
	wire.RegisterCatalogueServer(s, catalogueService{description: description})
	wire.RegisterModelServer(s, models)
	wire.RegisterRunnerServer(s, runnerService{own: own, builtIn: builtIn, models: models, broker: broker})
	wire.RegisterCheckerServer(s, checker{offer: o})
	return nil
}

type catalogueService struct {
	wire.UnimplementedCatalogueServer
	description *wire.Description
}

func (s catalogueService) Describe(context.Context, *wire.DescribeRequest) (*wire.Description, error) {
	return s.description, nil
}

// describe is the host's end: it returns proxies for what the plugin offers. They
// pass every fault of the plugin through explain, which must leave an error that it
// has made as it is. What only slows a run goes to warn. The context bounds this call only.
func describe(ctx context.Context, conn *grpc.ClientConn, broker *plugin.GRPCBroker, explain func(error) error, warn func(string)) (Offer, error) {
	description, err := wire.NewCatalogueClient(conn).Describe(ctx, &wire.DescribeRequest{})
	if err != nil {
		return Offer{}, explain(err)
	}
	var runner *remoteRunner
	switch {
	case description.Runner != nil:
		runner = &remoteRunner{client: wire.NewRunnerClient(conn), builtIn: description.Runner, broker: broker, explain: explain, warn: warn}
	case len(description.Samplers) > 0:
		return Offer{}, explain(fmt.Errorf("offers sampler %q, but has no Runner service to run it", description.Samplers[0].GetName()))
	case len(description.Estimators) > 0:
		return Offer{}, explain(fmt.Errorf("offers estimator %q, but has no Runner service to run it", description.Estimators[0].GetName()))
	}
	proxy := func(info *wire.ModelInfo) framework.Model {
		return newLink(info, wire.NewModelClient(conn), runner, explain).proxy()
	}
	o := Offer{each(description.Models, proxy), each(description.Samplers, runner.samplerProxy), each(description.Estimators, runner.estimatorProxy)}
	if _, err := o.registry(); err != nil {
		return Offer{}, explain(err)
	}
	return o, nil
}
