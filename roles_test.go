package svfit_test

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/svfit/svfit"
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/testkit/testenv"
)

// A model under other names has the same draws, so its page may differ only in those names.
func TestAModelWithItsOwnNamesGetsTheWholeReport(t *testing.T) {
	y := simulated(t, 200)
	for _, name := range []string{"sv-leverage", "dcsv"} {
		registry := builtins(t)
		m, err := registry.Model(name)
		testenv.Check(t, err)
		own := m
		own.Name, own.Parameters, own.States, own.Outputs = "own", slices.Clone(m.Parameters), slices.Clone(m.States), slices.Clone(m.Outputs)
		for i := range own.Parameters {
			own.Parameters[i].Name = fmt.Sprint("p", i)
		}
		for i := range own.States {
			own.States[i] = fmt.Sprint("x", i)
		}
		for i := range own.Outputs {
			own.Outputs[i].Name = fmt.Sprint("o", i)
		}
		testenv.Check(t, registry.RegisterModel(own))
		page := func(m framework.Model) string {
			config := configFor(t, "a,b", 100, func(i int) any { return fmt.Sprint(y[i], ",", y[i]+y[100+i]) },
				"model.name="+m.Name, "data.kind=returns", "sampler={chains=2, warmup=100, draws=100}")
			testenv.Check(t, config.SetFlag("", "data.columns", []string{"a", "b"}[:len(m.Series)]...))
			fit, err := svfit.Fit(t.Context(), config, svfit.FitOptions{Registry: registry, Output: output(t)})
			testenv.Check(t, err)
			return testenv.Read(t, fit.Dir, "report.html")
		}
		got, want := page(own), page(m)
		drawn := regexp.MustCompile(`<h2.*?</h2>| d="[^"]*"`)
		if !slices.Equal(drawn.FindAllString(got, -1), drawn.FindAllString(want, -1)) || strings.Count(got, ` d="`) < 20 {
			t.Errorf("under other names, the page of %s has other sections or charts", name)
		}
		for _, words := range []string{"returns and the volatility band", "volatility, annualised", "is the log variance of a return", "99% VaR", "recent and forecast"} {
			if !strings.Contains(strings.ToLower(got), strings.ToLower(words)) {
				t.Errorf("under other names, the page of %s lacks %q", name, words)
			}
		}
	}
}
