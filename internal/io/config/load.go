package config

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/BurntSushi/toml"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// Load reads a config file. See Parse.
func Load(path string) (*Config, error) {
	content, err := os.ReadFile(path)
	if err != nil {
		if inner, ok := errors.AsType[*fs.PathError](err); ok {
			err = inner.Err
		}
		return nil, &Error{File: path, Err: fmt.Errorf("cannot read the config: %w; check the path, or write one with `svfit init DATA`", err)}
	}
	return Parse(path, content)
}

// Parse reads the content of the config file at path, which messages name and
// relative paths start from. No key is required: that depends on the command.
// The error joins an *Error for each faulty key, in the file's order.
func Parse(path string, content []byte) (*Config, error) {
	document, err := decodeText(path, content)
	if err != nil {
		return nil, err
	}
	entries, err := scan(document, filepath.Dir(path))
	if err != nil {
		return nil, syntaxError(path, document, err)
	}
	c := Default()
	c.file = path
	if err := c.assign(entries, ""); err != nil {
		return nil, err
	}
	return c, nil
}

// decodeText returns UTF-8 text, from UTF-16 too if a byte-order mark says so.
func decodeText(path string, content []byte) (string, error) {
	content = bytes.TrimPrefix(content, []byte("\uFEFF"))
	content, _, err := transform.Bytes(unicode.BOMOverride(transform.Nop), content)
	if err != nil {
		return "", &Error{File: path, Err: fmt.Errorf("%w; save the file as UTF-8", err)}
	}
	document := strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(string(content))
	for i, line := range strings.Split(document, "\n") {
		if !utf8.ValidString(line) || strings.Contains(line, "\x00") {
			return "", &Error{File: path, Line: i + 1, Err: errors.New("this is not UTF-8 text; save the file as UTF-8")}
		}
	}
	return strings.TrimLeft(document, "\uFEFF"), nil
}

// A cure pairs the look of a line that is not TOML with what to do.
type cure struct {
	line *regexp.Regexp
	text string
}

// Of the cures, the first match counts.
var cures = []cure{
	{regexp.MustCompile(`^[^#]*[“”‘’„]`), `replace the curly quotes with straight ones (")`},
	{regexp.MustCompile(`^[^#"']*[\x{A0}\x{2000}-\x{200B}\x{202F}\x{FEFF}]`), "the line has an invisible character, such as a no-break space: type it again"},
	{regexp.MustCompile(`^[^#]*"[^"]*\\`), backslashCure},
	{regexp.MustCompile(`^\s*(;|//)`), "start a comment with #"},
	{regexp.MustCompile(`^\s*\[`), "write a section's name once, in brackets, on a line of its own"},
	{regexp.MustCompile(`^[^=]*$`), "write each setting as key = value"},
	{regexp.MustCompile(`=\s*(#.*)?$`), "give a value, or remove the line"},
	{regexp.MustCompile(`=\s*(True|TRUE|False|FALSE|(?i:yes|no))\s*(#.*)?$`), "write true or false, in lower case"},
	{regexp.MustCompile(`=\s*\d+[-/.]\d+[-/.]\d+`), "write a date that exists, as year-month-day: 2005-01-31"},
	{regexp.MustCompile(`=\s*([-+]?(\d+[, ]\d|\.\d|0\d|\d+\.(\D|$))|−)`), "write numbers as in 10000, 0.5 and -1.5"},
	{regexp.MustCompile(`=\s*\[?\s*[\pL./~]`), `put text in quotes, as in name = "sv"`},
	{regexp.MustCompile(``), "check the quotes, brackets and commas"},
}

// syntaxError rewords the TOML library's complaint.
func syntaxError(path, document string, err error) error {
	parse, ok := errors.AsType[toml.ParseError](err)
	if !ok {
		return &Error{File: path, Err: err}
	}
	// The library's line can be one off when it stops at a line break.
	start := max(0, min(parse.Position.Start, len(document)-1))
	number := strings.Count(document[:start], "\n") + 1
	line := strings.Split(document, "\n")[number-1]
	e := &Error{File: path, Line: number}
	// LastKey may be left over from an earlier line.
	last := parse.LastKey[strings.LastIndex(parse.LastKey, ".")+1:]
	if strings.Contains(line, last) {
		e.Key = strings.ToLower(parse.LastKey)
	}
	message := strings.TrimSuffix(parse.Message, ".")
	if strings.Contains(message, "already") {
		e.Err = fmt.Errorf("%s; give each key and each section once", message)
		return e
	}
	i := slices.IndexFunc(cures, func(c cure) bool { return c.line.MatchString(line) })
	e.Err = fmt.Errorf("not valid TOML (%s); %s", message, cures[i].text)
	return e
}
