package filtering

import (
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/num/columns"
)

// A Member is an estimate, or one draw from a posterior.
type Member struct {
	Theta []float64
	// State is the state on the last date that was drawn with Theta. If it is nil, the
	// member's filter runs over all the dates. A Recursion finds its own.
	State []float64
}

// Members returns up to most evenly spaced draws, chain after chain, each with that many
// of its last states.
func Members(chains []framework.Draws, states, most int) []Member {
	total := 0
	for _, c := range chains {
		total += CountDraws(c)
	}
	members, before := make([]Member, min(total, most)), 0
	for i := range members {
		at := int(int64(i) * int64(total) / int64(len(members)))
		for at >= before+CountDraws(chains[0]) {
			before, chains = before+CountDraws(chains[0]), chains[1:]
		}
		members[i] = Member{columns.AppendRow(nil, chains[0].Parameters, at-before), columns.AppendRow(nil, chains[0].LastState[:states], at-before)}
	}
	return members
}

// CountDraws returns the length of a chain, which need not have every kind of column.
func CountDraws(c framework.Draws) int {
	switch {
	case len(c.Parameters) > 0:
		return len(c.Parameters[0])
	case len(c.LastState) > 0:
		return len(c.LastState[0])
	}
	return len(c.LogDensity)
}
