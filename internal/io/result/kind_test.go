package result

import (
	"encoding/json"
	"path/filepath"
	"strings"
	"testing"
)

func TestAFolderIsReplacedAndOpenedOnlyAsItsOwnKind(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "out")
	summary, err := json.Marshal(NewManifest(Backtest, "daily.csv"))
	if err != nil {
		t.Fatal(err)
	}
	files := []File{Bytes(SummaryFile, summary), Bytes("daily.csv", nil)}
	for range 2 {
		if _, err := (Folder{Dir: dir, Force: true, Kind: Backtest}).Write(t.Context(), files); err != nil {
			t.Fatal(err)
		}
	}
	_, opening := Open(dir)
	for _, err := range []error{opening, Folder{Dir: dir, Force: true}.Check(), Folder{Dir: dir, Force: true, Kind: Comparison}.Check()} {
		if err == nil || !strings.Contains(err.Error(), `holds the output of "svfit backtest"`) {
			t.Errorf("got %v, want a refusal that names the kind", err)
		}
	}
}
