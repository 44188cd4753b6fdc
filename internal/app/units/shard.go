package units

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/svfit/svfit/internal/text/lists"
)

// A Shard is share Index, from 1, of Count. The zero value is all of the work.
type Shard struct{ Index, Count int }

// Has reports whether the unit is in the share.
//
// Each block of Count units gives one to each shard, so their sizes differ by at most one.
// Each block is rotated by a hash of its number. Dealing in turn would give one shard all of
// the dear units whenever their period shares a factor with Count, and any regular rotation
// has such periods too.
func (s Shard) Has(unit int) bool { return s.Count == 0 || shardOf(unit, s.Count) == s.Index }

func shardOf(unit, count int) int {
	hash := sha256.Sum256(strconv.AppendInt(nil, int64(unit/count), 10))
	return int((uint64(unit)+binary.BigEndian.Uint64(hash[:])>>1)%uint64(count)) + 1
}

const splitPrefix = "shards-"

// NoteShards records that the work in a folder is split count ways, so that a merge can name
// the shards that are missing even if none has started. Run does so for its own shard.
func NoteShards(dir string, count int) error {
	return os.WriteFile(filepath.Join(dir, recordsDir, splitPrefix+strconv.Itoa(count)), nil, 0o666)
}

// Missing is the error of a folder that lacks some units.
type Missing struct {
	Dir string
	// Absent of the Units have no intact record.
	Absent, Units int
	// Shards are those that hold the absent units, out of Count. Count is 0 if no shard
	// has ever started.
	Shards []int
	Count  int
}

func (m *Missing) Error() string {
	text := fmt.Sprintf("%s lacks %d of its %d units", m.Dir, m.Absent, m.Units)
	switch len(m.Shards) {
	case 0:
		return text
	case 1:
		return fmt.Sprintf("%s: shard %d/%d is missing or unfinished", text, m.Shards[0], m.Count)
	}
	names := lists.Of(m.Shards, func(index int) string { return fmt.Sprintf("%d/%d", index, m.Count) })
	return fmt.Sprintf("%s: shards %s are missing or unfinished", text, strings.Join(names, ", "))
}

// missing describes the absent units. If the work has been split in several ways, it takes
// that in which the least part of the shards is to blame.
func (f *Folder) missing(absent []int) *Missing {
	m := &Missing{Dir: f.Dir, Absent: len(absent), Units: f.plan.Units}
	for _, count := range f.splits() {
		shards := lists.Of(absent, func(unit int) int { return shardOf(unit, count) })
		slices.Sort(shards)
		if shards = slices.Compact(shards); m.Count == 0 || len(shards)*m.Count < len(m.Shards)*count {
			m.Shards, m.Count = shards, count
		}
	}
	return m
}

func (f *Folder) splits() (counts []int) {
	entries, _ := os.ReadDir(filepath.Join(f.Dir, recordsDir)) // then no shard is known
	for _, entry := range entries {
		if text, ok := strings.CutPrefix(entry.Name(), splitPrefix); ok {
			if count, err := strconv.Atoi(text); err == nil && count > 0 {
				counts = append(counts, count)
			}
		}
	}
	return counts
}
