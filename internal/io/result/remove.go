package result

import (
	"os"
	"path/filepath"
)

// Remove takes away, in one step, the result that Write would replace. It is no error if
// there is none.
func (f Folder) Remove() error {
	target, holdsResult, err := f.inspect()
	if err != nil || !holdsResult {
		return err
	}
	s, err := newScratch(filepath.Dir(target))
	if err != nil {
		return err
	}
	defer s.discard()
	return os.Rename(target, s.output())
}
