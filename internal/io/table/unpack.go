package table

import (
	"archive/zip"
	"bytes"
	"compress/gzip"
	"fmt"
	"io"
	"path"
	"strings"
)

const saveAs = "save the data as CSV or .xlsx"

// foreign lists the marks of files that hold no text, at their offsets.
var foreign = []struct {
	at         int
	mark, form string
}{
	{0, "\xd0\xcf\x11\xe0", "an old Excel workbook (.xls), or one with a password"},
	{0, "%PDF-", "a PDF document"},
	{0, "PAR1\x15", "a Parquet file"},
	{0, "7z\xbc\xaf", "a 7-Zip archive"},
	{0, "Rar!\x1a", "a RAR archive"},
	{0, "\xfd7zXZ", "compressed with xz"},
	{0, "\x28\xb5\x2f\xfd", "compressed with zstd"},
	{4, "1AY&SY", "compressed with bzip2"},
	{257, "ustar\x00", "a tar archive"},
	{257, "ustar  \x00", "a tar archive"},
}

// Unpack returns what gzip, or a zip archive of one file, holds, and other
// content as it is. It goes by the content alone, since a pipe has no name and a
// download often has the wrong one.
func Unpack(content []byte) (inner []byte, workbook bool, err error) {
	if len(content) > MaxBytes {
		return nil, false, pastLimit(0, "the file", MaxBytes>>20, "MiB")
	}
	const deepest = 3
	for range deepest + 1 {
		var r io.Reader
		switch {
		case bytes.HasPrefix(content, []byte("\x1f\x8b")):
			if r, err = gzip.NewReader(bytes.NewReader(content)); err != nil {
				return nil, false, damaged(err)
			}
		case bytes.HasPrefix(content, []byte("PK\x03\x04")), bytes.HasPrefix(content, []byte("PK\x05\x06")):
			if r, workbook, err = openZip(content); workbook || err != nil {
				return content, workbook, err
			}
		default:
			return content, false, refuseForeign(content)
		}
		if content, err = readAll(r); err != nil {
			return nil, false, err
		}
	}
	return nil, false, &Error{Message: fmt.Sprintf("the file is packed more than %d times over: unpack it", deepest)}
}

// readAll gathers pieces, so that a refusal costs no more memory than the limit.
func readAll(r io.Reader) ([]byte, error) {
	var pieces [][]byte
	for size := 0; size <= MaxBytes; {
		piece, err := io.ReadAll(io.LimitReader(r, 1<<20))
		if err != nil {
			return nil, damaged(err)
		}
		if len(piece) == 0 {
			return bytes.Join(pieces, nil), nil
		}
		pieces, size = append(pieces, piece), size+len(piece)
	}
	return nil, unpacksTooLarge()
}

func unpacksTooLarge() error { return pastLimit(0, "the unpacked file", MaxBytes>>20, "MiB") }

func refuseForeign(content []byte) error {
	for _, f := range foreign {
		if len(content) > f.at && bytes.HasPrefix(content[f.at:], []byte(f.mark)) {
			return &Error{Message: fmt.Sprintf("the file is %s, which cannot be read: %s", f.form, saveAs)}
		}
	}
	return nil
}

// openZip opens the one file of an archive, unless the archive is a workbook.
func openZip(content []byte) (r io.Reader, workbook bool, err error) {
	archive, err := zip.NewReader(bytes.NewReader(content), int64(len(content)))
	if err != nil {
		return nil, false, damaged(err)
	}
	var files []*zip.File
	var size uint64
	for _, f := range archive.File {
		if size += min(f.UncompressedSize64, MaxBytes+1); size > MaxBytes {
			return nil, false, unpacksTooLarge()
		}
		switch name := strings.ToLower(strings.ReplaceAll(f.Name, `\`, "/")); {
		case name == "xl/workbook.xml":
			workbook = true
		case name == "xl/workbook.bin", name == "meta-inf/manifest.xml":
			return nil, false, &Error{Message: "the file is an .xlsb or OpenDocument workbook, which cannot be read: " + saveAs}
		case !strings.HasSuffix(name, "/") && !strings.HasPrefix(name, "__macosx/") && !strings.HasPrefix(path.Base(name), "."):
			files = append(files, f)
		}
	}
	switch {
	case workbook:
		return nil, true, nil
	case len(files) == 0:
		return nil, false, &Error{Message: "the zip archive is empty"}
	case len(files) > 1:
		return nil, false, &Error{Message: fmt.Sprintf("the zip archive holds %d files, such as %.60q and %.60q: unpack it and name one",
			len(files), files[0].Name, files[1].Name)}
	case files[0].Flags&1 != 0:
		return nil, false, &Error{Message: "the zip archive has a password: unpack it first"}
	}
	if r, err = files[0].Open(); err != nil {
		return nil, false, damaged(err)
	}
	return r, false, nil
}

func damaged(cause any) error {
	return &Error{Message: fmt.Sprintf("the file is damaged or cut short (%.100q): download or save it again", fmt.Sprint(cause))}
}
