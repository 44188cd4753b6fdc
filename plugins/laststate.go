package plugins

import (
	"context"
	"fmt"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/infer/filtering"
	"github.com/svfit/svfit/internal/num/columns"
	"github.com/svfit/svfit/plugins/internal/wire"
)

func (*modelLink) LastState(equations framework.Equations, theta []float64, data framework.Data) []float64 {
	e := ownEvaluator(equations)
	if e == nil || !e.link.info.HasLastState {
		return nil
	}
	state := make([]float64, len(e.link.info.States))
	e.columns("LastState", 1, columns.Of(len(state), state), func() (*wire.Columns, error) {
		return e.link.client.LastState(e.link.ctx, &wire.LastStateRequest{Model: e.link.address(), Evaluator: e.number, Theta: theta, Data: packData(data)})
	})
	return state
}

func (s *modelService) LastState(ctx context.Context, r *wire.LastStateRequest) (*wire.Columns, error) {
	reply := &wire.Columns{}
	return reply, evaluate(s, r, func(m *servedModel, e framework.Equations) error {
		data, err := unpackData(r.Data, m.Model)
		if err != nil {
			return err
		}
		if data.Len() == 0 {
			return fmt.Errorf("model %s was given no dates, so there is no last state", m.Name)
		}
		state, err := filtering.Recurse(ctx, m.Model, e, r.Theta, data)
		reply.Values = pack(state)
		return err
	})
}
