package main

import (
	"testing"

	"github.com/svfit/svfit/examples/plugins/internal/recovery"
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/samplers/transport"
)

func TestConformance(t *testing.T) { recovery.Conforms(t, offer, 2) }

func TestRecovery(t *testing.T) {
	truth := []float64{-0.5, 0.8, 0.5, 0.03} // mu, phi, sigma, sigma_p
	recovery.Check(t, model, transport.Sampler(), truth, 2000, framework.Schedule{Chains: 1, Warmup: 200, Draws: 300, Thin: 1})
}
