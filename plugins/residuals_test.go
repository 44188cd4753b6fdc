package plugins

import (
	"slices"
	"strings"
	"testing"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/infer/filtering"
	"github.com/svfit/svfit/internal/testkit/testenv"
)

func TestResidualsAreTakenBesideTheModel(t *testing.T) {
	model, theta, evaluations := variant("mine"), []float64{-1, 0.9, 0.3}, 0
	proxy := tappedModel(t, model, func(method string, _ any) {
		if strings.HasSuffix(method, "Evaluate") {
			evaluations++
		}
	})
	data := framework.Data{Series: [][]float64{{0.3, -1.2, 0.1, 2.5, -0.4}}}
	residuals := func(m framework.Model) []float64 {
		normal := testenv.Must(filtering.Residuals(t.Context(), m, theta, data, 1, nil))(t)
		return normal[0]
	}
	if got, want := residuals(proxy), residuals(model); !slices.Equal(got, want) || evaluations > 0 {
		t.Errorf("got %v after %d calls of Evaluate, want %v after none", got, evaluations, want)
	}
	// A wrapper may change the equations, so its calls must cross.
	if residuals(bare(proxy)); evaluations == 0 {
		t.Error("a wrapped model was filtered in the plugin")
	}
}
