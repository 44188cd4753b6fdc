package framework

import (
	"fmt"
	"slices"
	"strings"

	"github.com/svfit/svfit/internal/text/lists"
)

// A Capability is something that a model offers and a method may need. It reads
// as the end of the sentence "the model has …".
type Capability string

// The capabilities that follow from a model's description and evaluator.
const (
	// LatentState is offered by a model with Equations. The gradient and metric
	// come with it, since the framework can derive them.
	LatentState Capability = "a latent state"
	// ScalarState is offered when that state has one dimension.
	ScalarState Capability = "a one-dimensional state"
	// ExactLikelihood is offered by a model with a Likelihood.
	ExactLikelihood Capability = "a likelihood in closed form"
)

func (m Model) offers(c Capability) bool {
	evident := map[Capability]bool{LatentState: m.Equations != nil, ScalarState: len(m.States) == 1, ExactLikelihood: m.Likelihood != nil}
	return evident[c] || slices.Contains(m.Extra, c)
}

// Lacks returns those of needs that the model does not offer.
func (m Model) Lacks(needs []Capability) []Capability {
	return slices.DeleteFunc(slices.Clone(needs), m.offers)
}

// require returns an error that names what the model lacks, if anything.
func (m Model) require(who string, needs []Capability) error {
	lacks := lists.Of(m.Lacks(needs), func(c Capability) string { return string(c) })
	if len(lacks) == 0 {
		return nil
	}
	return fmt.Errorf("%s needs %s, which model %s lacks", who, strings.Join(lacks, " and "), m.Name)
}
