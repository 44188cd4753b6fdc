package units

import (
	"bytes"
	"cmp"
	"crypto/rand"
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/fxamacker/cbor/v2"
)

// A record is a line with the format and a checksum, and then the value as CBOR. JSON has
// no NaN, and gob loses the sign of a zero and a pointer to one. A mode fails only for options
// that are out of range.
var (
	encoding, _ = cbor.EncOptions{Sort: cbor.SortBytewiseLexical, NaNConvert: cbor.NaNConvertNone, InfConvert: cbor.InfConvertNone}.EncMode()
	decoding, _ = cbor.DecOptions{UTF8: cbor.UTF8DecodeInvalid, MaxArrayElements: math.MaxInt32, MaxMapPairs: math.MaxInt32}.DecMode()
)

const (
	unfinishedPrefix = ".unfinished-"
	keyPrefix        = "key-"
)

func (f *Folder) key(unit int) string {
	if f.plan.Keys != nil {
		return keyPrefix + f.plan.Keys[unit]
	}
	return fmt.Sprintf("%06d", unit)
}

func (f *Folder) path(unit int) string { return filepath.Join(f.records(), f.key(unit)) }

func (f *Folder) header(unit int, body []byte) []byte {
	sum := sha256.Sum256(append(fmt.Appendf(nil, "%s %s\n", f.id, f.key(unit)), body...))
	return fmt.Appendf(nil, "svfit unit %d %x", format, sum)
}

// begin gives a unit with a key an empty record if it has none. That counts as damaged, but
// shows that what a killed run left under the key is svfit's.
func (f *Folder) begin(unit int) error {
	if _, err := os.Lstat(f.path(unit)); !f.plan.Keyed || err == nil {
		return nil
	}
	// It must not empty a record that another run has just stored.
	file, err := os.OpenFile(f.path(unit), os.O_WRONLY|os.O_CREATE, 0o666)
	if err != nil {
		return cmp.Or(f.stillOurs(), fmt.Errorf("cannot begin a unit in %s: %w", f.Dir, err))
	}
	return file.Close()
}

// begun reports whether a unit with that key was begun under the stored plan.
func (f *Folder) begun(stored Plan, key string) bool {
	_, err := os.Lstat(filepath.Join(f.Dir, recordsDir, stored.id(), keyPrefix+key))
	return err == nil
}

// write does not wait for the disk: the checksum shows up what a power cut tears.
func write[T any](f *Folder, unit int, record T) error {
	body, err := encoding.Marshal(record)
	if err != nil {
		return err
	}
	unfinished := filepath.Join(f.records(), unfinishedPrefix+rand.Text())
	err = os.WriteFile(unfinished, append(append(f.header(unit, body), '\n'), body...), 0o666)
	if err == nil {
		err = os.Rename(unfinished, f.path(unit))
	}
	if err == nil {
		return nil
	}
	_ = os.Remove(unfinished) // the first error says more
	return cmp.Or(f.stillOurs(), fmt.Errorf("cannot keep a finished unit in %s: %w", f.Dir, err))
}

// sweep removes the half-written records of killed runs.
func (f *Folder) sweep() {
	entries, _ := os.ReadDir(f.records()) // what cannot be listed cannot be tidied
	for _, entry := range entries {
		if !strings.HasPrefix(entry.Name(), unfinishedPrefix) {
			continue
		}
		// A younger one may be another machine's, by another clock.
		if info, err := entry.Info(); err == nil && time.Since(info.ModTime()) > 24*time.Hour {
			_ = os.Remove(filepath.Join(f.records(), entry.Name()))
		}
	}
}

// Read returns the record of one unit, and whether an intact one is there.
func Read[T any](f *Folder, unit int) (record T, found bool, err error) {
	content, err := os.ReadFile(f.path(unit))
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return record, false, err
	}
	header, body, _ := bytes.Cut(content, []byte("\n"))
	if body == nil || !bytes.Equal(header, f.header(unit, body)) {
		return record, false, nil
	}
	if err := decoding.Unmarshal(body, &record); err != nil {
		return record, false, fmt.Errorf("cannot read %s: %w", f.path(unit), err)
	}
	return record, true, nil
}
