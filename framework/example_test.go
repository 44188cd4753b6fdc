package framework_test

import (
	"context"
	"fmt"
	"log"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/models/sv"
	"github.com/svfit/svfit/samplers/transport"
)

func ExampleSample() {
	model := sv.New(sv.Spec{Name: "sv"})
	truth, err := framework.Simulate(model, []float64{0, 0.9, 0.4}, 1000, nil, framework.NewRand(1, 0, "example"))
	if err != nil {
		log.Fatal(err)
	}
	problem := framework.Problem{
		Model: model, Data: truth.Data,
		Priors: map[string]string{"phi": "beta(20, 1.5)"},
		Fixed:  map[string]float64{"mu": 0},
	}
	posterior, err := framework.Sample(context.Background(), problem, transport.Sampler(), framework.SampleOptions{
		Seed: 1, Schedule: framework.Schedule{Chains: 2, Warmup: 300, Draws: 500, Thin: 1},
	})
	if err != nil {
		log.Fatal(err)
	}
	mean, sd := stat.MeanStdDev(slices.Concat(posterior.Parameter("phi")...), nil)
	fmt.Println("phi is within 3 sd of the truth:", mean-3*sd < 0.9 && 0.9 < mean+3*sd)
	fmt.Println(posterior.Outputs[0].Name, "has", len(posterior.Outputs[0].Q50), "medians")
	// Output:
	// phi is within 3 sd of the truth: true
	// volatility has 1000 medians
}

func ExampleTarget_Metric() {
	target, err := framework.NewTarget(framework.Problem{
		Model: sv.New(sv.Spec{Name: "sv"}),
		Data:  framework.Data{Series: [][]float64{{1, -2, 0.5}}},
	})
	if err != nil {
		log.Fatal(err)
	}
	theta, path := []float64{0, 0.5, 1}, make([]float64, 3)
	gradient, metric := make([]float64, 3), framework.NewMetric(3, 1)
	target.Metric(theta, path, gradient, metric, framework.Fisher)
	fmt.Printf("%.3f\n%.3f\n%.3f\n", gradient[1:], metric.Diagonal[0], metric.Off[0][:2])
	// Output:
	// [1.500 -0.375]
	// [1.500 1.750 1.500]
	// [-0.500 -0.500]
}

func ExampleRegistry_MatchSampler() {
	var registry framework.Registry
	if err := registry.RegisterSampler(transport.Sampler()); err != nil {
		log.Fatal(err)
	}
	direct := framework.Sampler{Name: "direct", Needs: []framework.Capability{framework.ExactLikelihood}}
	fmt.Println(registry.MatchSampler(sv.Models()[0], direct))
	// Output:
	// sampler direct needs a likelihood in closed form, which model sv lacks; samplers that work with it: transport
}

func ExampleParsePrior() {
	persistence := framework.Between(-1, 1)
	for _, text := range []string{"Beta(20,1.5)", "uniform(0.5, 2)", "normal(0.9)"} {
		prior, err := framework.ParsePrior(text, persistence)
		if err != nil {
			fmt.Println(err)
			continue
		}
		fmt.Printf("%v on %v has median %.2f\n", prior, prior.Support(), prior.Quantile(0.5))
	}
	// Output:
	// beta(20, 1.5) on (-1, 1) has median 0.89
	// uniform(0.5, 2) on (0.5, 1) has median 0.75
	// prior "normal(0.9)": normal takes 2 arguments, not 1; write normal(mean, sd)
}
