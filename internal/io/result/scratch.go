package result

import (
	"errors"
	"fmt"
	"hash/crc32"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/gofrs/flock"
)

// A scratch is the hidden folder in which one run assembles one output. The run
// holds a lock in it, which the system releases however the run ends: that is how
// a later run tells what was abandoned from what is in use.
type scratch struct {
	dir  string
	lock *flock.Flock
}

const scratchPrefix = ".svfit-unfinished-"

// The entries of a scratch folder.
const (
	lockName     = "lock"
	outputName   = "output"
	replacedName = "replaced" // see exchangeInSteps
)

// localPrefix starts the names of this machine's scratch folders.
func localPrefix() string {
	host, _ := os.Hostname() // machines with no name count as one
	return fmt.Sprintf("%s%08x-", scratchPrefix, crc32.ChecksumIEEE([]byte(host)))
}

// newScratch makes a scratch folder in parent. Until it is locked it looks
// abandoned, and if another run sweeps it away just then, a new one is made.
func newScratch(parent string) (scratch, error) {
	for {
		dir, err := os.MkdirTemp(parent, localPrefix())
		if err != nil {
			return scratch{}, err
		}
		path := filepath.Join(dir, lockName)
		if err := os.WriteFile(path, nil, 0o600); errors.Is(err, fs.ErrNotExist) {
			continue
		} else if err != nil {
			_ = os.Remove(dir) // the first error says more
			return scratch{}, err
		}
		s := scratchAt(dir)
		// Where the file system has no locks, no run can take this one either.
		locked, err := s.lock.TryLock()
		ours := locked || err != nil
		if _, err := os.Lstat(path); err == nil && ours {
			return s, nil
		}
		_ = s.lock.Unlock() // of a file that is gone
	}
}

func scratchAt(dir string) scratch {
	return scratch{dir, flock.New(filepath.Join(dir, lockName), flock.SetFlag(os.O_RDWR))}
}

func (s scratch) output() string { return filepath.Join(s.dir, outputName) }

// discard removes the folder. The lock goes last, so that a later run can finish
// what this one could not, and that is also why no failure is reported.
func (s scratch) discard() {
	err := s.restore()
	if err == nil {
		err = errors.Join(os.RemoveAll(filepath.Join(s.dir, replacedName)), os.RemoveAll(s.output()))
	}
	if err != nil {
		_ = s.lock.Unlock()
		return
	}
	// Windows does not remove a file that is open.
	stillThere := os.Remove(s.lock.Path()) != nil
	_ = s.lock.Unlock()
	if stillThere {
		_ = os.Remove(s.lock.Path())
	}
	_ = os.Remove(s.dir)
}

// restore puts back a result that exchangeInSteps moved aside and did not replace.
func (s scratch) restore() error {
	if _, err := os.Lstat(s.output()); err != nil {
		return nil //nolint:nilerr // with the output gone, the exchange was completed
	}
	aside := filepath.Join(s.dir, replacedName)
	entries, _ := os.ReadDir(aside) // usually absent
	for _, old := range entries {
		if err := os.Rename(filepath.Join(aside, old.Name()), filepath.Join(filepath.Dir(s.dir), old.Name())); err != nil {
			return err
		}
	}
	return nil
}

// sweep discards the scratch folders that killed runs left beside target.
func sweep(target string) {
	parent, local := nearestExisting(filepath.Dir(target)), localPrefix()
	entries, _ := os.ReadDir(parent) // what cannot be listed cannot be tidied
	for _, entry := range entries {
		if !entry.IsDir() || !strings.HasPrefix(entry.Name(), scratchPrefix) {
			continue
		}
		// A shared file system may keep each machine's locks to itself.
		const longestWrite = 24 * time.Hour
		if info, err := entry.Info(); err != nil || !strings.HasPrefix(entry.Name(), local) && time.Since(info.ModTime()) < longestWrite {
			continue
		}
		s := scratchAt(filepath.Join(parent, entry.Name()))
		if abandoned, err := s.lock.TryLock(); abandoned {
			s.discard()
		} else if errors.Is(err, fs.ErrNotExist) {
			_ = os.Remove(s.dir) // only if it is empty
		}
	}
}
