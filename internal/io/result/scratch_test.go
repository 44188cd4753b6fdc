package result

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"maps"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/svfit/svfit/internal/testkit/testenv"
)

// abandoned returns a scratch folder as a killed run leaves it.
func abandoned(t *testing.T) scratch {
	t.Helper()
	s, err := newScratch(".")
	testenv.Check(t, err)
	testenv.Write(t, filepath.Join(s.output(), "half.csv"), "1,")
	testenv.Check(t, s.lock.Unlock())
	return s
}

func TestOnlyWhatIsAbandonedIsSwept(t *testing.T) {
	withResult(t)
	live, err := newScratch(".")
	testenv.Check(t, err)
	defer live.discard()
	testenv.Write(t, live.output(), "in use")
	testenv.Check(t, os.Rename(abandoned(t).dir, scratchPrefix+"another-machine"))
	testenv.Write(t, localPrefix()+"named-alike/notes.txt", "mine")
	want := snapshot(t)

	abandoned(t)
	testenv.Check(t, os.Mkdir(localPrefix()+"not-yet-locked", 0o700))
	lastWeek := time.Now().AddDate(0, 0, -7)
	testenv.Check(t, os.Rename(abandoned(t).dir, scratchPrefix+"long-ago"))
	testenv.Check(t, os.Chtimes(scratchPrefix+"long-ago", lastWeek, lastWeek))
	testenv.Check(t, Folder{Dir: "other"}.Check())
	if got := snapshot(t); !maps.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestAKillBetweenTwoStepsIsUndone(t *testing.T) {
	withResult(t)
	want := snapshot(t)
	aside := filepath.Join(abandoned(t).dir, replacedName)
	testenv.Check(t, os.Mkdir(aside, 0o777))
	testenv.Check(t, os.Rename("fit", filepath.Join(aside, "fit")))
	if err := (Folder{Dir: "fit"}).Check(); err == nil || !maps.Equal(snapshot(t), want) {
		t.Errorf("got %v, leaving %v", err, snapshot(t))
	}
}

func TestWritersAtOnceToOnePlace(t *testing.T) {
	texts := strings.Split("abcdefgh", "")
	for name, c := range map[string]struct {
		folder  Folder
		single  bool
		winners int
	}{
		"new":    {Folder{Dir: "new"}, false, 1},
		"empty":  {Folder{Dir: "empty"}, false, 1},
		"forced": {Folder{Dir: "new", Force: true}, false, len(texts)},
		"a stem": {Folder{Stem: "new"}, false, len(texts)},
		"a file": {Folder{Dir: "new"}, true, 1},
	} {
		t.Run(name, func(t *testing.T) {
			t.Chdir(t.TempDir())
			testenv.Check(t, os.Mkdir("empty", 0o777))
			var writers, ready sync.WaitGroup
			ready.Add(len(texts))
			dirs, errs := make([]string, len(texts)), make([]error, len(texts))
			for i, text := range texts {
				// All have found the place free before any takes it.
				files := sample(text)
				files[1].Write = func(w *bufio.Writer) error {
					ready.Done()
					ready.Wait()
					_, err := w.WriteString(text)
					return err
				}
				writers.Go(func() {
					if c.single {
						errs[i] = Single{Path: "new/draws/chain_1.csv"}.Write(t.Context(), files[1].Write)
					} else {
						dirs[i], errs[i] = c.folder.Write(t.Context(), files)
					}
				})
			}
			writers.Wait()
			var winners []string
			tree := snapshot(t)
			for i, err := range errs {
				if err == nil {
					winners = append(winners, texts[i])
				} else if !strings.Contains(err.Error(), "add --force") {
					t.Error(err)
				}
				// A stem gives each writer a folder of its own, of four entries.
				if c.folder.Stem != "" && (tree[dirs[i]+"/draws/chain_1.csv"] != texts[i] || !slices.Contains(dirs, "new-8") || len(tree) != 2+4*len(texts)) {
					t.Errorf("%s of %v should hold %q, in %v", dirs[i], dirs, texts[i], tree)
				}
			}
			if got := tree[cmp.Or(c.folder.Dir, c.folder.Stem)+"/draws/chain_1.csv"]; len(winners) != c.winners || !slices.Contains(winners, got) {
				t.Errorf("%v succeeded, and the draws read %q", winners, got)
			}
		})
	}
}

func TestAFileAddedDuringTheWriteIsKept(t *testing.T) {
	withResult(t)
	meddle := File{"draws/late", func(*bufio.Writer) error { return os.WriteFile("fit/notes.txt", []byte("mine"), 0o666) }}
	_, err := Folder{Dir: "fit", Force: true}.Write(t.Context(), append(sample("new"), meddle))
	if tree := snapshot(t); !errors.As(err, &Refusal{}) || tree["fit/notes.txt"] != "mine" || tree["fit/draws/chain_1.csv"] != "old" {
		t.Errorf("got %v, leaving %v", err, tree)
	}
}

func TestLinksAreNeverReplaced(t *testing.T) {
	for link, to := range map[string]string{"fit/draws/chain_1.csv": "../../mine/chain_1.csv", "fit/draws": "../mine", "fit/extra": "../mine", "fit": "nowhere"} {
		withResult(t)
		testenv.Write(t, "mine/chain_1.csv", "mine")
		testenv.Check(t, os.RemoveAll(link))
		if err := os.Symlink(to, link); err != nil {
			t.Skip("no symbolic links here:", err)
		}
		before := snapshot(t)
		_, err := Folder{Dir: "fit", Force: true}.Write(t.Context(), sample("new"))
		if err == nil || (Single{Path: "fit", Force: true}).Check() == nil || !maps.Equal(before, snapshot(t)) {
			t.Errorf("%s: got %v, leaving %v", link, err, snapshot(t))
		}
	}
}

func TestTheLedgerSettlesAWriterThatIsStuck(t *testing.T) {
	t.Chdir(t.TempDir())
	ctx, cancel := context.WithCancel(t.Context())
	ctx, ledger := WithLedger(ctx)
	_, err := Folder{Dir: "first"}.Write(ctx, sample("whole"))
	testenv.Check(t, err)
	want := snapshot(t)
	err = Single{Path: "second"}.Write(ctx, func(*bufio.Writer) error {
		cancel()
		if kept := ledger.Settle(); !slices.Equal(kept, []string{"first"}) || runtime.GOOS != "windows" && !maps.Equal(want, snapshot(t)) {
			t.Errorf("kept %v, leaving %v", kept, snapshot(t))
		}
		return nil
	})
	if !errors.Is(err, context.Canceled) || !maps.Equal(want, snapshot(t)) {
		t.Errorf("got %v, leaving %v", err, snapshot(t))
	}
}
