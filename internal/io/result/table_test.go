package result

import (
	"bufio"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/testkit/testenv"
)

func TestWriteTable(t *testing.T) {
	values := []float64{1.0 / 3, 1.0 / 3, math.NaN(), math.Inf(-1), 1 - 1e-12}
	var text strings.Builder
	testenv.Check(t, Stream(t.Context(), &text, func(w *bufio.Writer) error {
		return WriteTable(w, []Column{Index(nil), Exact("exact", values), rounded("rounded", values, framework.Between(-1, 1))}, len(values))
	}))
	const want = `t,exact,rounded
1,0.3333333333333333,0.33333333
2,0.3333333333333333,0.33333333
3,NA,NA
4,-inf,-inf
5,0.999999999999,0.999999999999
`
	if text.String() != want {
		t.Errorf("got\n%s", text.String())
	}
}

func TestRoundingStaysCloseAndInside(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for _, s := range []framework.Support{framework.Between(-1, 1), framework.Between(0, 0.99), framework.Between(2, 1e9), framework.Between(1.0/3, 2.0/3)} {
		for range 20000 {
			gap := (s.Upper - s.Lower) * math.Pow(10, -15*rng.Float64())
			for _, x := range []float64{s.Lower + gap, s.Upper - gap} {
				text := string(appendInside(nil, x, s))
				back, err := strconv.ParseFloat(text, 64)
				// Half a unit in the eighth digit is at most 5e-8 of the value.
				if s.Contains(x) && (err != nil || !s.Contains(back) || math.Abs(back-x) > 5.0000001e-8*math.Abs(x)) {
					t.Fatalf("%v in %v is written %s", x, s, text)
				}
			}
		}
	}
}

func TestAppendRoundedMatchesStrconv(t *testing.T) {
	values := []float64{0, 1, 0.5, 100, 1e-4, 1e7, 9999999.99, 0.999999999, 9.9999999e-5, 0.001, 1000.0000001}
	rng := rand.New(rand.NewPCG(1, 2))
	for range 100000 {
		values = append(values, rng.NormFloat64()*math.Pow(10, 16*rng.Float64()-7))
	}
	for _, x := range values {
		if got, want := string(appendRounded(nil, x)), strconv.FormatFloat(x, 'g', digits, 64); got != want {
			t.Fatalf("%v is written %s, want %s", x, got, want)
		}
	}
}

func TestDataNamesAreSafeAndDistinct(t *testing.T) {
	got := DataNames(framework.Model{Series: []string{"return", "=1+1"}, Covariates: []string{"date", "return", "x_1"}})
	if want := []string{"return", "column_2", "column_3", "column_4", "x_1"}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}
