package plugins

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"strings"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/plugins/internal/wire"
)

func (m *modelLink) configure(options framework.Options, data framework.Data) (framework.Model, error) {
	reply, err := m.client.Configure(m.ctx, &wire.ConfigureRequest{Model: m.address(), Options: twin[map[string]*wire.Value](options), Data: packData(data)})
	switch {
	case err != nil:
		return framework.Model{}, m.explain(err)
	case reply.Refusal != nil:
		return framework.Model{}, refusalOf(reply.Refusal)
	case reply.Member == nil:
		return framework.Model{}, m.badReply("Configure", errors.New("there is no member"))
	}
	maps.Copy(options, twin[framework.Options](reply.Options))
	return newLink(reply.Member, m.client, m.runner, m.explain).proxy(), nil
}

// review turns a failed call into a warning, as Model.Review has no error.
func (m *modelLink) review(theta []float64) []framework.Warning {
	reply, err := m.client.Review(m.ctx, &wire.ReviewRequest{Model: m.address(), Theta: theta})
	if err != nil {
		return []framework.Warning{{Code: "review_failed", Message: "the model could not review the estimate: " + m.explain(err).Error()}}
	}
	return each(reply.Warnings, warningOf)
}

// Configure serves the member at an address made of its options, which identify it.
func (s *modelService) Configure(_ context.Context, r *wire.ConfigureRequest) (*wire.ConfigureReply, error) {
	reply := &wire.ConfigureReply{}
	return reply, s.answer(r.Model, func(m *servedModel) (err error) {
		var data framework.Data
		if r.Data.GetLength() > 0 {
			if data, err = unpackData(r.Data, m.Model); err != nil {
				return err
			}
		}
		member, options, err := m.With(twin[framework.Options](r.Options), data)
		if reply.Refusal = refusalInfo(err); reply.Refusal != nil {
			return nil
		}
		if err == nil {
			family, _, _ := strings.Cut(r.Model, " ")
			reply.Member, reply.Options = s.add(fmt.Sprintf("%s %#v", family, options), member), twin[map[string]*wire.Value](options)
		}
		return err
	})
}

func (s *modelService) Review(_ context.Context, r *wire.ReviewRequest) (*wire.ReviewReply, error) {
	reply := &wire.ReviewReply{}
	return reply, s.answer(r.Model, func(m *servedModel) error {
		err := m.checkTheta(r.Theta)
		if err == nil && m.Review != nil {
			reply.Warnings = twin[[]*wire.Warning](m.Review(r.Theta))
		}
		return err
	})
}
