package plugins

import (
	"cmp"
	"math"
	"slices"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/num/columns"
	"github.com/svfit/svfit/internal/num/vec"
	"github.com/svfit/svfit/plugins/internal/wire"
)

// An evaluator is a Fallible Equations or Likelihood that calls a Model service.
type evaluator struct {
	link   *modelLink
	number uint64
	err    error
	// initials holds the latest laws of the first state, newest last.
	initials []initialLaw
}

type initialLaw struct {
	theta []float64
	reply *wire.InitialReply
}

func (m *modelLink) newEvaluator() *evaluator {
	return &evaluator{link: m, number: m.evaluators.Add(1)}
}

// newEquations has the type by which the framework finds a LocationScale, if the model is one.
func (m *modelLink) newEquations() framework.Equations {
	if m.info.HasMoments {
		return withMoments{m.newEvaluator()}
	}
	return m.newEvaluator()
}

// ownEvaluator returns nil for an evaluator that is no proxy's, or has been wrapped.
func ownEvaluator(e any) *evaluator {
	if m, ok := e.(withMoments); ok {
		return m.evaluator
	}
	own, _ := e.(*evaluator)
	return own
}

func (e *evaluator) Err() error { return e.err }

// call makes a call, unless one has failed, and has read check the reply and copy it
// to results. After any failure those are NaN.
func call[Reply any](e *evaluator, method string, results [][]float64, invoke func() (Reply, error), read func(Reply) error) {
	if e.err == nil {
		if reply, err := invoke(); err != nil {
			e.err = e.link.explain(err)
		} else {
			e.err = e.link.badReply(method, read(reply))
		}
	}
	if e.err != nil {
		for _, column := range results {
			vec.Fill(column, math.NaN())
		}
	} else if hasNaN(results...) {
		e.link.gaveNaN.Store(true)
	}
}

func (e *evaluator) knownInitial(theta []float64) int {
	return slices.IndexFunc(e.initials, func(law initialLaw) bool { return slices.Equal(law.theta, theta) })
}

// keepInitial has room for a point and a shift each way in every parameter, which is
// what derivatives take. A reply is checked when it is used.
func (e *evaluator) keepInitial(theta []float64, reply *wire.InitialReply) {
	if reply == nil || e.knownInitial(theta) >= 0 {
		return
	}
	if e.initials = append(e.initials, initialLaw{slices.Clone(theta), reply}); len(e.initials) > 2*len(theta)+2 {
		e.initials = slices.Delete(e.initials, 0, 1)
	}
}

func (e *evaluator) Initial(theta, mean, covariance []float64) {
	call(e, "Initial", [][]float64{mean, covariance}, func() (*wire.InitialReply, error) {
		if i := e.knownInitial(theta); i >= 0 {
			return e.initials[i].reply, nil
		}
		return e.link.client.Initial(e.link.ctx, &wire.InitialRequest{Model: e.link.address(), Evaluator: e.number, Theta: theta})
	}, func(reply *wire.InitialReply) error {
		e.keepInitial(theta, reply)
		return cmp.Or(copyExactly("mean", mean, reply.Mean), copyExactly("covariance", covariance, reply.Covariance))
	})
}

func (e *evaluator) Evaluate(theta []float64, at framework.Batch, out framework.Terms) {
	n, transition := at.Len(), out.Mean != nil
	call(e, "Evaluate", slices.Concat([][]float64{out.LogDensity}, out.Mean, out.Covariance), func() (*wire.EvaluateReply, error) {
		return e.link.client.Evaluate(e.link.ctx, &wire.EvaluateRequest{Model: e.link.address(), Evaluator: e.number, Theta: theta, At: packBatch(at), Transition: transition})
	}, func(reply *wire.EvaluateReply) error {
		err := unpack("log_density", reply.LogDensity, n, out.LogDensity)
		if transition {
			err = cmp.Or(err, unpack("mean", reply.Mean, n, out.Mean...), unpack("covariance", reply.Covariance, n, out.Covariance...))
		}
		e.keepInitial(theta, reply.Initial)
		return err
	})
}

// columns is call, for a method whose reply is just its results.
func (e *evaluator) columns(method string, length int, results [][]float64, invoke func() (*wire.Columns, error)) {
	call(e, method, results, invoke, func(reply *wire.Columns) error { return unpack("values", reply.Values, length, results...) })
}

func (e *evaluator) Draw(theta []float64, at framework.Batch, rng *framework.Rand) {
	e.columns("Draw", at.Len(), at.Series, func() (*wire.Columns, error) {
		given := packBatch(framework.Batch{State: at.State, Covariates: at.Covariates})
		return e.link.client.Draw(e.link.ctx, &wire.DrawRequest{Model: e.link.address(), Evaluator: e.number, Theta: theta, At: given, Seed: rng.Uint64()})
	})
}

func (e *evaluator) Outputs(theta []float64, at framework.Batch, out [][]float64) {
	if len(out) == 0 {
		return
	}
	e.columns("Outputs", at.Len(), out, func() (*wire.Columns, error) {
		return e.link.client.Outputs(e.link.ctx, &wire.OutputsRequest{Model: e.link.address(), Evaluator: e.number, Theta: theta, At: packBatch(at)})
	})
}

func (e *evaluator) LogLikelihood(theta []float64, data framework.Data, terms []float64) float64 {
	if terms == nil {
		terms = make([]float64, data.Len())
	}
	e.columns("Likelihood", data.Len(), [][]float64{terms}, func() (*wire.Columns, error) {
		return e.link.client.Likelihood(e.link.ctx, &wire.LikelihoodRequest{Model: e.link.address(), Evaluator: e.number, Theta: theta, Data: packData(data)})
	})
	return vec.Sum(terms)
}

type withMoments struct{ *evaluator }

func (e withMoments) Moments(theta []float64, series int, at framework.Batch, mean, sd []float64) {
	e.columns("Moments", at.Len(), [][]float64{mean, sd}, func() (*wire.Columns, error) {
		given := packBatch(framework.Batch{State: at.State, Covariates: at.Covariates})
		return e.link.client.Moments(e.link.ctx, &wire.MomentsRequest{Model: e.link.address(), Evaluator: e.number, Theta: theta, At: given, Series: uint32(series)})
	})
}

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
