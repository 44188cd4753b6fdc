package mixture

import (
	"strings"
	"testing"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/testkit/reference"
	"github.com/svfit/svfit/internal/testkit/samplertest"
	"github.com/svfit/svfit/internal/testkit/testenv"
)

var long = framework.Schedule{Chains: 4, Warmup: 1000, Draws: 4000, Thin: 5}

func TestLongPound(t *testing.T) {
	testenv.Long(t)
	for name, exact := range map[string]bool{"exact": true, "approximate": false} {
		t.Run(name, func(t *testing.T) {
			samplertest.Pound(t, Sampler(), framework.SampleOptions{Seed: 1, Schedule: long, Options: framework.Options{"exact": exact}})
		})
	}
}

func TestLongCrashOf1987(t *testing.T) {
	testenv.Long(t)
	samplertest.Each(t, Sampler(), samplertest.Models(), func(t *testing.T, m framework.Model) {
		for _, c := range reference.SV(t) {
			if c.Model == m.Name && strings.HasPrefix(c.File, "sp500_1980") {
				posterior := samplertest.Sample(t, framework.Problem{Model: m, Data: c.Data(t)}, Sampler(), framework.SampleOptions{Seed: 1, Schedule: long})
				c.Check(t, posterior.Parameter, 200)
				return
			}
		}
		t.Error("the reference has no such case")
	})
}
