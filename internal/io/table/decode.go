package table

import (
	"bytes"
	"fmt"
	"regexp"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode/utf32"
)

// GuessedEncoding is taken for text that is not Unicode. Code pages agree on
// digits and punctuation, so a wrong guess can spoil only names.
const GuessedEncoding = "windows-1252"

var byteOrderMarks = []struct{ mark, encoding string }{
	{"\xef\xbb\xbf", "utf-8"},
	{"\xff\xfe\x00\x00", "utf-32le"}, {"\x00\x00\xfe\xff", "utf-32be"},
	{"\xff\xfe", "utf-16le"}, {"\xfe\xff", "utf-16be"},
}

// lineEnds includes the doubled return of a CSV writer in Windows text mode.
var lineEnds = strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n")

// Decode returns content as text with no byte-order mark and with "\n" for
// every line end, and the name of its encoding. An empty name asks for
// detection, and a byte-order mark overrules any name.
func Decode(content []byte, name string) (text, used string, err error) {
	used, decoding, err := chooseEncoding(content, name)
	if err != nil {
		return "", "", err
	}
	if used != "utf-8" {
		if strings.HasPrefix(used, "utf-16") && len(content)%2 == 1 {
			return "", "", &Error{Key: "data.encoding", Message: "the file is not UTF-16, or is cut short in the middle of a character: save it again"}
		}
		if content, err = decoding.NewDecoder().Bytes(content); err != nil {
			return "", "", &Error{Key: "data.encoding", Message: fmt.Sprintf("the text is not %s: correct data.encoding", used)}
		}
	}
	// Files that were joined keep a mark each, and DOS ends a file with Ctrl-Z.
	text = strings.TrimSuffix(strings.ReplaceAll(string(content), "\ufeff", ""), "\x1a")
	if strings.Contains(text, "\r") {
		text = lineEnds.Replace(text)
	}
	if strings.Contains(text, "\x00") {
		return "", "", &Error{Key: "data.encoding", Message: "the file is binary or damaged, since it holds NUL bytes: " + saveAs}
	}
	if !utf8.ValidString(text) {
		line := 1
		for content := range strings.Lines(text) {
			if !utf8.ValidString(content) {
				break
			}
			line++
		}
		return "", "", &Error{Line: line, Key: "data.encoding", Message: "the text is not UTF-8: correct data.encoding, or save the file again as UTF-8"}
	}
	return text, used, refuseDocument(text)
}

func chooseEncoding(content []byte, name string) (string, encoding.Encoding, error) {
	stated := strings.ReplaceAll(strings.ToLower(strings.TrimSpace(name)), "_", "-")
	switch stated {
	case "", "auto", "utf-16", "utf16", "unicode": // the content gives the byte order
		stated = detectEncoding(content)
	case "utf-8-sig", "utf-8-bom":
		stated = "utf-8"
	case "ansi", "latin-1":
		stated = GuessedEncoding
	case "utf-16-le", "utf-16-be":
		stated = "utf-16" + stated[len(stated)-2:]
	}
	for _, b := range byteOrderMarks {
		if bytes.HasPrefix(content, []byte(b.mark)) {
			stated = b.encoding
			break
		}
	}
	switch stated {
	case "utf-32le":
		return stated, utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM), nil
	case "utf-32be":
		return stated, utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM), nil
	}
	e, err := htmlindex.Get(stated)
	if err == nil {
		stated, err = htmlindex.Name(e)
	}
	if err != nil || stated == "replacement" {
		return "", nil, &Error{Key: "data.encoding", Message: fmt.Sprintf(
			`the encoding %q is unknown: use one such as "utf-8", "utf-16", "windows-1250" or "shift_jis"`, name)}
	}
	return stated, e, nil
}

// detectEncoding knows UTF-16 by its digits, each of which has one zero byte.
func detectEncoding(content []byte) string {
	head := content[:min(len(content), 4096)]
	var zeros [2]int
	for i, b := range head {
		if b == 0 {
			zeros[i%2]++
		}
	}
	switch {
	case 4*(zeros[1]-zeros[0]) > len(head):
		return "utf-16le"
	case 4*(zeros[0]-zeros[1]) > len(head):
		return "utf-16be"
	case utf8.Valid(content):
		return "utf-8"
	}
	return GuessedEncoding
}

var (
	markup = regexp.MustCompile(`(?i)^<(\?xml|!doctype|!--|(html|head|body|table|meta|div|script|style)[\s>])`)
	json   = regexp.MustCompile(`^(\{\s*["}]|\[\s*([\[{"\]]|[-\d.]+\s*,))`)
)

// refuseDocument names what a failed download leaves under the name of a CSV file.
func refuseDocument(text string) error {
	switch head := strings.TrimSpace(text[:min(len(text), 1024)]); {
	case markup.MatchString(head):
		return &Error{Message: "the file is a web page (HTML or XML), not a table: download the data again, or open it in a spreadsheet and " + saveAs}
	case json.MatchString(head):
		return &Error{Message: "the file is JSON, not a table: download the data as CSV, or convert them"}
	}
	return nil
}
