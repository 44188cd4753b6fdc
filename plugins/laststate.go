package plugins

import (
	"context"
	"fmt"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/infer/filtering"
	"github.com/svfit/svfit/internal/num/columns"
	"github.com/svfit/svfit/plugins/internal/wire"
)

// FindLastState runs a recursion beside its model, for filtering.LastState.
func (e *evaluator) FindLastState(theta []float64, data framework.Data, state []float64) bool {
	if !e.calls.model.info.HasLastState {
		return false
	}
	e.columns("LastState", 1, columns.Split(make([][]float64, len(state)), state), func() (*wire.Columns, error) {
		return e.client.LastState(e.calls.ctx, &wire.LastStateRequest{Model: e.name, Evaluator: e.number, Theta: theta, Data: packData(data)})
	})
	return true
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
