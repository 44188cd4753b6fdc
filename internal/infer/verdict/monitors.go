package verdict

import (
	"github.com/svfit/svfit/diagnostics"
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/text/lists"
)

// Parameter summarises the draws of parameter i.
func Parameter(p *framework.Posterior, i int) Monitor {
	return watch(p, p.Settings[i].Parameter.Name, func(parameters, _ [][]float64) []float64 { return parameters[i] })
}

// LastState summarises those of state j on the last date.
func LastState(p *framework.Posterior, m framework.Model, j int) Monitor {
	return watch(p, m.States[j]+"_last", func(_, lastState [][]float64) []float64 { return lastState[j] })
}

func watch(p *framework.Posterior, name string, of func(parameters, lastState [][]float64) []float64) Monitor {
	if w := p.Weighted; w != nil {
		return Monitor{Name: name, Summary: w.Weights.Summarise(of(w.Parameters, w.LastState)), Weighted: true}
	}
	chains := lists.Of(p.Chains, func(c framework.Draws) []float64 { return of(c.Parameters, c.LastState) })
	return Monitor{Name: name, Summary: diagnostics.Summarise(chains), Chains: chains}
}
