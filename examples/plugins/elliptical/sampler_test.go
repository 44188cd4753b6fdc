package main

import (
	"testing"

	"github.com/svfit/svfit/examples/plugins/internal/recovery"
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/models/sv"
)

func TestConformance(t *testing.T) { recovery.Conforms(t, offer, 1) }

func TestRecovery(t *testing.T) {
	truth := []float64{-0.5, 0.95, 0.25, -0.5} // mu, phi, sigma, rho
	recovery.Check(t, sv.New(sv.Spec{Name: "sv-leverage", Leverage: true}), sampler, truth, 1500, framework.Schedule{Chains: 1, Warmup: 300, Draws: 500, Thin: 1})
}
