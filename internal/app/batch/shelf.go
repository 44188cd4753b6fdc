package batch

import (
	"slices"
	"sync"

	"github.com/svfit/svfit/internal/io/series"
)

// A Shelf keeps the wide files that were last used, so that each is parsed once and not once a
// column. The zero value is ready, and goroutines may share it.
type Shelf struct {
	mutex sync.Mutex
	files []shelved
}

type shelved struct {
	key  int
	open func() (*series.File, error)
}

// Get returns the file of that key, and calls open if it has none. Series start in order, so
// two places are enough: one for the file that is ending, and one for the next.
func (s *Shelf) Get(key int, open func() (*series.File, error)) (*series.File, error) {
	const places = 2
	s.mutex.Lock()
	i := slices.IndexFunc(s.files, func(f shelved) bool { return f.key == key })
	if i < 0 {
		if len(s.files) == places {
			s.files = slices.Delete(s.files, 0, 1)
		}
		i, s.files = len(s.files), append(s.files, shelved{key, sync.OnceValues(open)})
	}
	open = s.files[i].open
	s.mutex.Unlock()
	return open()
}
