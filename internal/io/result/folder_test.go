package result

import (
	"bufio"
	"context"
	"errors"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/svfit/svfit/internal/testkit/testenv"
)

// sample returns the files of a small result whose draws read text.
func sample(text string) []File {
	return []File{
		Bytes(SummaryFile, []byte(`{"format": 1, "svfit_version": "v1", "files": ["summary.json", "draws/chain_1.csv"]}`)),
		Bytes("draws/chain_1.csv", []byte(text)),
	}
}

// snapshot returns everything under the working directory.
func snapshot(t *testing.T) map[string]string {
	t.Helper()
	tree := map[string]string{}
	testenv.Check(t, fs.WalkDir(os.DirFS("."), ".", func(name string, _ fs.DirEntry, err error) error {
		content, _ := os.ReadFile(name) // a folder has none
		tree[name] = string(content)
		return err
	}))
	return tree
}

// withResult moves to a new folder that holds one result, named fit.
func withResult(t *testing.T) {
	t.Helper()
	t.Chdir(t.TempDir())
	_, err := Folder{Dir: "fit"}.Write(t.Context(), sample("old"))
	testenv.Check(t, err)
}

func TestWhatMayBeReplaced(t *testing.T) {
	for _, c := range []struct {
		name         string
		extra, holds string // a file that is put there first
		folder       Folder
		refusal      string
	}{
		{name: "a new folder in new parents", folder: Folder{Dir: "a/b/c/"}},
		{name: "a result, with force", folder: Folder{Dir: "fit", Force: true}},
		{name: "a result", folder: Folder{Dir: "fit"}, refusal: "add --force"},
		{"a result with a user's file", "fit/notes.txt", "", Folder{Dir: "fit", Force: true}, `"notes.txt"`},
		{"a user's file among the draws", "fit/draws/chain_2.csv", "", Folder{Dir: "fit", Force: true}, `"draws/chain_2.csv"`},
		{"another program's summary", "other/summary.json", `{"format": 1, "files": ["summary.json"]}`, Folder{Dir: "other", Force: true}, "not a result"},
		{"a newer format", "new/summary.json", `{"format": 2, "svfit_version": "v9", "files": ["summary.json"]}`, Folder{Dir: "new", Force: true}, "not a result"},
		{"a file", "file", "", Folder{Dir: "file", Force: true}, "is a file"},
		{name: "the working directory", folder: Folder{Dir: ".", Force: true}, refusal: "working directory"},
		{"inside a file", "file", "", Folder{Dir: "file/fit"}, "cannot"},
	} {
		t.Run(c.name, func(t *testing.T) {
			withResult(t)
			if c.extra != "" {
				testenv.Write(t, c.extra, c.holds)
			}
			before := snapshot(t)
			early := c.folder.Check()
			if !maps.Equal(before, snapshot(t)) {
				t.Error("Check left something behind")
			}
			_, late := c.folder.Write(t.Context(), sample("new"))
			after := snapshot(t)
			if c.refusal == "" {
				testenv.Check(t, errors.Join(early, late))
				if got := after[filepath.ToSlash(filepath.Join(c.folder.Dir, "draws/chain_1.csv"))]; got != "new" {
					t.Errorf("the draws read %q", got)
				}
				return
			}
			if early == nil || !strings.Contains(early.Error(), c.refusal) || late == nil || !maps.Equal(before, after) {
				t.Errorf("Check gave %v and Write %v, leaving %v; want a refusal with %q and no change", early, late, after, c.refusal)
			}
		})
	}
}

func TestAnEmptyFolderAndALinkAreUsed(t *testing.T) {
	withResult(t)
	testenv.Check(t, os.Mkdir("empty", 0o777))
	_, err := Folder{Dir: "empty"}.Write(t.Context(), sample("new"))
	testenv.Check(t, err)
	if err := os.Symlink("fit", "link"); err != nil {
		t.Skip("no symbolic links here:", err)
	}
	_, err = Folder{Dir: "link", Force: true}.Write(t.Context(), sample("new"))
	testenv.Check(t, err)
	if tree := snapshot(t); tree["empty/draws/chain_1.csv"] != "new" || tree["fit/draws/chain_1.csv"] != "new" {
		t.Errorf("got %v", tree)
	}
}

func TestAFailedWriteChangesNothing(t *testing.T) {
	full := errors.New("disk full")
	for _, want := range []error{full, context.Canceled} {
		for _, folder := range []Folder{{Dir: "fit", Force: true}, {Dir: "new/fit"}, {Stem: "fresh"}} {
			withResult(t)
			before := snapshot(t)
			ctx, cancel := context.WithCancel(t.Context())
			last := func(*bufio.Writer) error {
				if errors.Is(want, full) {
					return full
				}
				cancel()
				return nil
			}
			_, err := folder.Write(ctx, append(sample("new"), File{"last", last}))
			cancel()
			if after := snapshot(t); !errors.Is(err, want) || !maps.Equal(before, after) {
				t.Errorf("%+v: got %v, leaving %v; want %v and no change", folder, err, after, want)
			}
		}
	}
}

func TestExchangeInStepsRestoresTheOldFolder(t *testing.T) {
	withResult(t)
	before := snapshot(t)
	if err := exchangeInSteps("absent", "fit"); err == nil || os.Remove(replacedName) != nil || !maps.Equal(before, snapshot(t)) {
		t.Errorf("got %v, leaving %v", err, snapshot(t))
	}
	testenv.Write(t, "staged/file", "new")
	testenv.Check(t, exchangeInSteps("staged", "fit"))
	if tree := snapshot(t); tree["fit/file"] != "new" || tree["fit/summary.json"] != "" {
		t.Errorf("got %v", tree)
	}
}

func TestSingle(t *testing.T) {
	t.Chdir(t.TempDir())
	testenv.Check(t, Single{Path: "a/out.csv"}.Write(t.Context(), Bytes("", []byte("old")).Write))
	before := snapshot(t)
	failing := func(w *bufio.Writer) error {
		_, _ = w.WriteString("half")
		return errors.Join(w.Flush(), fs.ErrInvalid)
	}
	for _, err := range []error{
		Single{Path: "a/out.csv"}.Write(t.Context(), Bytes("", nil).Write),
		Single{Path: "a", Force: true}.Write(t.Context(), Bytes("", nil).Write),
		Single{Path: "a/out.csv", Force: true}.Write(t.Context(), failing),
	} {
		if err == nil || !maps.Equal(before, snapshot(t)) {
			t.Errorf("got %v, leaving %v", err, snapshot(t))
		}
	}
	testenv.Check(t, Single{Path: "a/out.csv", Force: true}.Write(t.Context(), Bytes("", []byte("new")).Write))
	if tree := snapshot(t); tree["a/out.csv"] != "new" || len(tree) != len(before) {
		t.Errorf("got %v", tree)
	}
}
