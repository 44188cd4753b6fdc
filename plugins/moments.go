package plugins

import (
	"context"
	"fmt"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/num/columns"
	"github.com/svfit/svfit/plugins/internal/wire"
)

type withMoments struct{ *evaluator }

func (e withMoments) Moments(theta []float64, series int, at framework.Batch, mean, sd []float64) {
	e.columns("Moments", at.Len(), [][]float64{mean, sd}, func() (*wire.Columns, error) {
		given := packBatch(framework.Batch{State: at.State, Covariates: at.Covariates})
		return e.link.client.Moments(e.link.ctx, &wire.MomentsRequest{Model: e.link.address(), Evaluator: e.number, Theta: theta, At: given, Series: uint32(series)})
	})
}

func (s *modelService) Moments(_ context.Context, r *wire.MomentsRequest) (*wire.Columns, error) {
	reply := &wire.Columns{}
	return reply, evaluate(s, r, func(m *servedModel, e framework.LocationScale) error {
		if uint64(r.Series) >= uint64(len(m.Series)) {
			return fmt.Errorf("model %s has %d series, and none with index %d", m.Name, len(m.Series), r.Series)
		}
		at, err := unpackBatch(r.At, len(m.States), 0, len(m.Covariates))
		if err != nil {
			return err
		}
		at.Series = columns.Undefined(len(m.Series), at.Len())
		out := columns.Undefined(2, at.Len())
		e.Moments(r.Theta, int(r.Series), at, out[0], out[1])
		reply.Values = pack(out...)
		return nil
	})
}
