package browsertest

import (
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"strings"
	"testing"

	"github.com/svfit/svfit/internal/testkit/testenv"
)

func TestPlantedFaultsAreFound(t *testing.T) {
	server := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) {}))
	defer server.Close()
	pages := []struct {
		name, body string
		want       []string
	}{
		{"faulty", `<div style="width: 500px">wide</div>
			<style>@media print { p { width: 900px } }</style><p>wide on paper</p>
			<script>console.error("logged"); missing()</script>
			<img src="` + server.URL + `/pixel">
			<svg width="200" height="90"><text x="190" y="20">cut</text><text y="40" font-size="5">small</text>
			<text y="70">under</text><text y="72">over</text></svg>`,
			[]string{
				"phone: overflow", "print: overflow", `console error: "logged"`, "missing is not defined",
				"request for " + server.URL, `clipped text: "cut"`, "tiny text of 5.0 px", `overlapping text: "over"`,
			}},
		{"blocked", `<meta http-equiv="Content-Security-Policy" content="img-src data:"><img src="` + server.URL + `/pixel">`,
			[]string{"Content Security Policy"}},
		{"sound #1 é", `<p>Text</p><svg width="200" height="90"><text y="40">label</text></svg>`, nil},
	}
	var paths []string
	for _, p := range pages {
		head := `<!DOCTYPE html><meta name="viewport" content="width=device-width, initial-scale=1">`
		paths = append(paths, testenv.Write(t, filepath.Join(t.TempDir(), p.name+".html"), head+p.body))
	}
	for i, faults := range inspect(t, paths) {
		p, got := pages[i], strings.Join(faults, "\n")
		if p.want == nil && got != "" || strings.Contains(got, "desktop: overflow") {
			t.Errorf("%s: false alarm in\n%s", p.name, got)
		}
		for _, want := range p.want {
			if !strings.Contains(got, want) {
				t.Errorf("%s: no %q in\n%s", p.name, want, got)
			}
		}
	}
}
