package errorlaw_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/svfit/svfit/diagnostics"
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/framework/conformance"
	"github.com/svfit/svfit/models/errorlaw"
	"github.com/svfit/svfit/models/sv"
	"github.com/svfit/svfit/samplers/transport"
)

// jumps is normal, but with probability p its sd is three times as large.
type jumps struct{ p, sd float64 }

func (j *jumps) Set(parameters []float64) {
	j.p = parameters[0]
	j.sd = 1 / math.Sqrt(1+8*j.p) // for variance 1
}

func (j *jumps) LogDensity(eps float64) float64 {
	z := eps / j.sd
	return -z*z/18 + math.Log((j.p/3+(1-j.p)*math.Exp(-4*z*z/9))/(j.sd*math.Sqrt(2*math.Pi)))
}

func (j *jumps) Draw(rng *framework.Rand) float64 {
	if rng.Float64() < j.p {
		return 3 * j.sd * rng.NormFloat64()
	}
	return j.sd * rng.NormFloat64()
}

var model = sv.New(sv.Spec{Name: "sv-jumps", Leverage: true, Errors: errorlaw.Family{
	Summary:    "normal mixture",
	Parameters: []framework.Parameter{{Name: "p", Support: framework.Between(0, 1), Prior: "beta(2, 20)"}},
	New:        func() errorlaw.Law { return &jumps{} },
}})

// A new law needs a density and a simulator. The framework derives the rest.
func Example_newLaw() {
	ctx := context.Background()
	truth := []float64{0, 0.95, 0.2, 0.1, -0.5} // mu, phi, sigma, p, rho
	simulation, err := framework.Simulate(model, truth, 500, nil, framework.NewRand(1, 0, "example"))
	if err != nil {
		log.Fatal(err)
	}
	data := simulation.Data

	if err := conformance.CheckModel(ctx, model, conformance.Options{}); err != nil {
		log.Fatal(err)
	}
	posterior, err := framework.Sample(ctx, framework.Problem{Model: model, Data: data}, transport.Sampler(),
		framework.SampleOptions{Seed: 1, Schedule: framework.Schedule{Chains: 1, Warmup: 300, Draws: 400, Thin: 1}})
	if err != nil {
		log.Fatal(err)
	}

	for i, parameter := range model.Parameters {
		s := diagnostics.Summarise(posterior.Parameter(parameter.Name))
		fmt.Println(parameter.Name, "is within 3 sd of the truth:", math.Abs(s.Mean-truth[i]) < 3*s.SD)
	}
	// Output:
	// mu is within 3 sd of the truth: true
	// phi is within 3 sd of the truth: true
	// sigma is within 3 sd of the truth: true
	// p is within 3 sd of the truth: true
	// rho is within 3 sd of the truth: true
}

func ExampleStudentT() {
	law := errorlaw.StudentT().New()
	law.Set([]float64{4})
	fmt.Printf("%.4f\n", math.Exp(law.LogDensity(0)))
	// Output: 0.5303
}
