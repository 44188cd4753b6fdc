package units

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"

	"github.com/svfit/svfit/internal/io/result"
	"github.com/svfit/svfit/internal/testkit/testenv"
	"github.com/svfit/svfit/plugins"
)

func plan(parts ...Part) Plan {
	return Plan{Kind: "study", Units: 12, Parts: parts, Outputs: []string{"table.csv", "series"}}
}

func open(t *testing.T, dir string, parts ...Part) *Folder {
	t.Helper()
	f, err := Open(t.Context(), dir, plan(parts...), false)
	testenv.Check(t, err)
	return f
}

var squares = Work[int]{Do: func(_ context.Context, unit int) (int, error) { return unit * unit, nil }}

// run returns the units that it had to do.
func run(t *testing.T, f *Folder, shard Shard) (done []int) {
	t.Helper()
	_, err := Run(t.Context(), f, Work[int]{Do: func(ctx context.Context, unit int) (int, error) {
		done = append(done, unit)
		return squares.Do(ctx, unit)
	}}, Options{Shard: shard, Workers: 1})
	testenv.Check(t, err)
	return done
}

func wantSquares(t *testing.T, f *Folder) {
	t.Helper()
	var got []int
	testenv.Check(t, Each(t.Context(), f, func(_, record int) error { got = append(got, record); return nil }))
	if !slices.Equal(got, []int{0, 1, 4, 9, 16, 25, 36, 49, 64, 81, 100, 121}) {
		t.Errorf("got %v", got)
	}
}

func TestRecordsKeepEveryBit(t *testing.T) {
	type record struct {
		X    float64
		Zero *float64
		Text string
	}
	f := open(t, t.TempDir())
	for _, x := range []float64{math.NaN(), math.Float64frombits(0xfff8000000000123), math.Copysign(0, -1), math.Inf(-1), 5e-324, 0.1} {
		testenv.Check(t, write(f, 0, record{x, new(0.0), "\xff\n"}))
		got, _, err := Read[record](f, 0)
		testenv.Check(t, err)
		if math.Float64bits(got.X) != math.Float64bits(x) || got.Zero == nil || got.Text != "\xff\n" {
			t.Errorf("%v came back as %+v", x, got)
		}
	}
}

func TestDamagedRecordsAreRedone(t *testing.T) {
	f := open(t, t.TempDir())
	run(t, f, Shard{})
	other := open(t, t.TempDir(), Part{"seed", "2"})
	run(t, other, Shard{})
	content := func(f *Folder, unit int) []byte { return []byte(testenv.Read(t, f.path(unit))) }
	flipped := content(f, 5)
	flipped[len(flipped)-1] ^= 1
	for unit, text := range map[int][]byte{1: nil, 3: content(f, 3)[:40], 5: flipped, 7: content(f, 8), 9: content(other, 9)} {
		testenv.Check(t, os.WriteFile(f.path(unit), text, 0o666))
	}
	testenv.WantError(t, Each(t.Context(), f, func(int, int) error { return nil }), "lacks 5 of its 12")
	if redone := run(t, f, Shard{}); !slices.Equal(redone, []int{1, 3, 5, 7, 9}) {
		t.Errorf("redid %v", redone)
	}
	wantSquares(t, f)

	lost := Work[int]{Intact: func(unit, _ int) bool { return unit != 2 }}
	testenv.WantError(t, Check(t.Context(), f, lost), "lacks 1 of")
}

func TestAStoppedRunResumes(t *testing.T) {
	for name, stop := range map[string]func(context.CancelFunc) error{
		"interrupted, though the unit returns": func(cancel context.CancelFunc) error { cancel(); return nil }, //nolint:unparam // the table gives the type
		"a dead plugin":                        func(context.CancelFunc) error { return plugins.ErrFailed },
	} {
		t.Run(name, func(t *testing.T) {
			dir := t.TempDir()
			ctx, cancel := context.WithCancel(t.Context())
			defer cancel()
			p, err := Run(ctx, open(t, dir), Work[int]{Do: func(_ context.Context, unit int) (int, error) {
				if unit == 9 {
					return -1, stop(cancel)
				}
				return unit * unit, nil
			}}, Options{Workers: 1})
			if !Fatal(t.Context(), err) || p.Done != 9 {
				t.Fatalf("got %+v, %v", p, err)
			}
			var seen [][3]int
			f := open(t, dir)
			_, err = Run(t.Context(), f, squares, Options{Progress: func(p Progress) { seen = append(seen, [3]int{p.Kept, p.Done, p.Total}) }})
			testenv.Check(t, err)
			if !slices.Equal(seen, [][3]int{{9, 9, 12}, {9, 10, 12}, {9, 11, 12}, {9, 12, 12}}) {
				t.Errorf("progress %v", seen)
			}
			wantSquares(t, f)
		})
	}
}

func TestFatal(t *testing.T) {
	for err, want := range map[error]bool{
		nil: false, errors.New("no variation"): false, &fs.PathError{Err: syscall.ENOENT}: false, &fs.PathError{Err: syscall.ENOSPC}: true,
	} {
		if Fatal(t.Context(), err) != want {
			t.Errorf("%v: want %v", err, want)
		}
	}
}

func TestWorkersBoundTheUnitsInHand(t *testing.T) {
	// Units meet in threes, so fewer workers would never finish.
	var inHand, started atomic.Int32
	var groups [4]sync.WaitGroup
	for i := range groups {
		groups[i].Add(3)
	}
	_, err := Run(t.Context(), open(t, t.TempDir()), Work[int]{Do: func(context.Context, int) (int, error) {
		defer inHand.Add(-1)
		if n := inHand.Add(1); n > 3 {
			t.Errorf("%d units in hand", n)
		}
		group := &groups[(started.Add(1)-1)/3]
		group.Done()
		group.Wait()
		return 0, nil
	}}, Options{Workers: 3})
	testenv.Check(t, err)
}

func TestRunsAtOnceShareAFolder(t *testing.T) {
	for _, stale := range []bool{false, true} {
		dir := filepath.Join(t.TempDir(), "new")
		if stale {
			run(t, open(t, dir, Part{"seed", "2"}), Shard{})
		}
		var runs sync.WaitGroup
		for _, shard := range []Shard{{1, 3}, {2, 3}, {3, 3}, {3, 3}} {
			runs.Go(func() {
				f, err := Open(t.Context(), dir, plan(), stale)
				if err == nil {
					_, err = Run(t.Context(), f, squares, Options{Shard: shard})
				}
				if err != nil {
					t.Error(err)
				}
			})
		}
		runs.Wait()
		wantSquares(t, open(t, dir))
	}
}

func TestShardsAreBalancedForAnyPeriod(t *testing.T) {
	const each = 400
	for count := 1; count <= 16; count++ {
		for period := 1; period <= 18; period++ {
			sizes, dear := make([]int, count), make([]int, count)
			for unit := range each * period {
				index := shardOf(unit, count) - 1
				if sizes[index]++; unit%period == 0 {
					dear[index]++
				}
			}
			if slices.Max(sizes)-slices.Min(sizes) > 1 {
				t.Errorf("%d shards have sizes %v", count, sizes)
			}
			// Dealing at random gives each count a standard deviation below √mean, and
			// the largest of these 2,448 counts is within 4.5 of those 99 times in 100.
			mean := float64(each) / float64(count)
			if float64(slices.Max(dear)) > mean+4.5*math.Sqrt(mean) {
				t.Errorf("period %d: the dear units fall as %v", period, dear)
			}
		}
	}
}

func TestMergeNamesShardsAndJoinsCopies(t *testing.T) {
	here, there := t.TempDir(), t.TempDir()
	_, err := OpenToMerge(here, plan())
	testenv.WantError(t, err, "nothing to merge")
	run(t, open(t, here), Shard{2, 4})
	f, err := OpenToMerge(here, plan())
	testenv.Check(t, err)
	testenv.WantError(t, Check(t.Context(), f, squares), "lacks 9 of its 12 units: shards 1/4, 3/4, 4/4 are missing")
	run(t, f, Shard{1, 4})
	run(t, f, Shard{4, 4})
	// An earlier attempt with another split does not confuse it.
	testenv.Check(t, NoteShards(here, 2))
	testenv.WantError(t, Check(t.Context(), f, squares), "shard 3/4 is missing")

	elsewhere := open(t, there)
	run(t, elsewhere, Shard{3, 4})
	testenv.Check(t, os.CopyFS(f.records(), os.DirFS(elsewhere.records())))
	wantSquares(t, f)
}

func TestChangesAreNamed(t *testing.T) {
	dir := t.TempDir()
	data := func(content string) Part { return Part{"a.csv", Digest([]byte(content))} }
	run(t, open(t, dir, Part{"seed", "1"}, data("1"), Part{"b\xff.csv", "x"}), Shard{})
	if again := run(t, open(t, dir, Part{"b\xff.csv", "x"}, data("1"), Part{"seed", "1"}), Shard{}); again != nil {
		t.Errorf("redid %v", again)
	}
	changed := plan(Part{"seed", "2"}, data("2"), Part{"c.csv", "x"})
	_, err := Open(t.Context(), dir, changed, false)
	testenv.WantError(t, err, "seed was 1, and is now 2", "a.csv has changed", "c.csv is new", "b?.csv is gone", "--force", "--out")
	_, err = OpenToMerge(dir, changed)
	testenv.WantError(t, err, "seed was 1")
}

func TestAnotherProgramIsNoticed(t *testing.T) {
	for name, phrase := range map[string]string{buildPart: "the build of svfit has changed", kernelsPart: "SVFIT_KERNELS"} {
		f := open(t, t.TempDir())
		f.plan.Parts[slices.IndexFunc(f.plan.Parts, func(p Part) bool { return p.Name == name })].Value = "other"
		testenv.Check(t, f.writePlan(true))
		_, err := Open(t.Context(), f.Dir, plan(), false)
		testenv.WantError(t, err, phrase)
		if _, err = OpenToMerge(f.Dir, plan()); (err == nil) != (name == kernelsPart) {
			t.Errorf("merging after a change of %s: %v", name, err)
		}
	}
}

func TestForceClearsOnlyItsOwn(t *testing.T) {
	dir := t.TempDir()
	old := open(t, dir)
	run(t, old, Shard{})
	testenv.Check(t, old.Publish(t.Context(), result.Bytes("table.csv", nil)))
	testenv.WantError(t, old.Publish(t.Context(), result.Bytes("other.csv", nil)), "not among")
	_, err := Open(t.Context(), dir, plan(), true)
	testenv.Check(t, err)
	wantSquares(t, old)

	changed := plan(Part{"seed", "2"})
	for _, name := range []string{"notes.txt", "series/notes.txt", "series/mine/notes.txt"} {
		path := testenv.Write(t, filepath.Join(dir, name), "")
		_, err = Open(t.Context(), dir, changed, true)
		testenv.WantError(t, err, "even --force")
		testenv.Check(t, os.Remove(path))
	}
	_, err = Open(t.Context(), dir, Plan{Kind: "batch"}, true)
	testenv.WantError(t, err, `"svfit study"`)
	_, err = Open(t.Context(), filepath.Dir(dir), changed, true)
	testenv.WantError(t, err, "even --force")
	wantSquares(t, old)

	f, err := Open(t.Context(), dir, changed, true)
	testenv.Check(t, err)
	if names, _ := f.entries(); !slices.Equal(names, []string{planFile, recordsDir}) {
		t.Errorf("left %v", names)
	}
	_, err = Run(t.Context(), old, squares, Options{})
	testenv.WantError(t, err, "cleared during the run")
	testenv.WantError(t, Check(t.Context(), f, squares), "lacks 12")
}

func TestForceClearsWhatAKilledUnitWrote(t *testing.T) {
	dir, keyed := t.TempDir(), Plan{Kind: "batch", Units: 1, Keys: []string{"a"}, Outputs: []string{"series"}}
	f, err := Open(t.Context(), dir, keyed, false)
	testenv.Check(t, err)
	killed := Work[int]{Do: func(ctx context.Context, _ int) (int, error) {
		summary, err := json.Marshal(result.NewManifest(result.Fit))
		if err == nil {
			_, err = result.Folder{Dir: filepath.Join(dir, "series", "a")}.Write(ctx, []result.File{result.Bytes(result.SummaryFile, summary)})
		}
		return 0, cmp.Or(err, errors.New("killed"))
	}}
	_, err = Run(t.Context(), f, killed, Options{})
	testenv.WantError(t, err, "killed")
	testenv.WantError(t, Check(t.Context(), f, killed), "lacks 1 of")
	keyed.Parts = []Part{{"seed", "2"}}
	_, err = Open(t.Context(), dir, keyed, true)
	testenv.Check(t, err)
}

func TestANewerFormatIsRefused(t *testing.T) {
	dir := t.TempDir()
	testenv.Check(t, os.WriteFile(filepath.Join(dir, planFile), fmt.Appendf(nil, `{"svfit_units_format": %d}`, format+1), 0o666))
	_, err := Open(t.Context(), dir, plan(), true)
	testenv.WantError(t, err, "format 2")
}

func TestPartsOfTOML(t *testing.T) {
	parts, err := PartsOfTOML([]byte("seed = 1 # one\n[a]\nb = ['x y', 'z']\n[[m]]\nn = 0.1\n[[m]]\nn = 0.2"))
	testenv.Check(t, err)
	want := map[string]string{"seed": "1", "a.b": `["x y" "z"]`, "m[1].n": "0.1", "m[2].n": "0.2"}
	if got := (Plan{Parts: parts}).values(); !reflect.DeepEqual(got, want) {
		t.Errorf("got %v", got)
	}
}
