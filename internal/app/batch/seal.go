package batch

import (
	"crypto/sha256"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"

	"github.com/svfit/svfit/internal/io/result"
	"github.com/svfit/svfit/internal/io/series"
)

// A Digest stands for some content. The zero value stands for none.
type Digest [sha256.Size]byte

// Fingerprint covers all that a fit and its folder take from the data but the file's name. So
// one column of a file may change while another does not.
func Fingerprint(set *series.Set) Digest {
	content := fmt.Appendf(nil, "%q %q %x\n", set.Describe(), set.Warnings, set.PeriodsPerYear)
	for _, date := range set.Dates {
		content = append(append(content, date...), '\n')
	}
	for _, c := range set.Columns {
		content = fmt.Appendf(content, "%x\n", c.Mean)
		for _, x := range c.Values {
			if math.IsNaN(x) {
				x = math.NaN() // processors differ in the bits
			}
			content = binary.LittleEndian.AppendUint64(content, math.Float64bits(x))
		}
	}
	return sha256.Sum256(content)
}

// Seal tells the result in dir from any other that may take its place. It is zero unless
// every file of a result is there.
func Seal(dir string) Digest {
	var manifest result.Manifest
	text, err := os.ReadFile(filepath.Join(dir, result.SummaryFile))
	if err != nil || json.Unmarshal(text, &manifest) != nil {
		return Digest{}
	}
	for _, name := range manifest.Files {
		if _, err := os.Lstat(filepath.Join(dir, filepath.FromSlash(name))); err != nil {
			return Digest{}
		}
	}
	return sha256.Sum256(text)
}
