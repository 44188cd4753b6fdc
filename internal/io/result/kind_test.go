package result

import (
	"encoding/json"
	"path/filepath"
	"testing"

	"github.com/svfit/svfit/internal/testkit/testenv"
)

func TestAFolderIsReplacedAndOpenedOnlyAsItsOwnKind(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "out")
	summary := testenv.Must(json.Marshal(NewManifest(Backtest, "daily.csv")))(t)
	files := []File{Bytes(SummaryFile, summary), Bytes("daily.csv", nil)}
	for range 2 {
		testenv.Must((Folder{Dir: dir, Force: true, Kind: Backtest}).Write(t.Context(), files))(t)
	}
	_, opening := Open(dir)
	for _, err := range []error{opening, Folder{Dir: dir, Force: true}.Check(), Folder{Dir: dir, Force: true, Kind: Comparison}.Check()} {
		testenv.WantError(t, err, `holds the output of "svfit backtest"`)
	}
}
