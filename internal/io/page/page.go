// Package page is the kit for every HTML page that svfit writes. A [Page] is a value:
// sections of blocks, and charts of layers. It renders as one self-contained file with
// no script and no network use, fit for a phone, a desktop and print.
//
// Every string is plain text and is escaped. The same Page gives the same bytes.
package page

// A Page is a whole document. Empty parts are left out.
type Page struct {
	Title    string
	Subtitle string
	Verdict  Verdict
	Figures  Figures   // shown below the verdict
	Sections []Section // listed as contents if there are three or more
	Footer   string
}

// A Section is a titled part of a page. One without blocks is left out.
type Section struct {
	Title  string
	Blocks []Block
}

// Add appends blocks to the section.
func (s *Section) Add(blocks ...Block) { s.Blocks = append(s.Blocks, blocks...) }

// A Block is a [Paragraph], [Note], [Heading], [List], [Code], [Verdict], [Figures],
// [Facts], [Table], [Chart] or [Grid].
type Block interface {
	// view returns the name of the block's template and the value to give it.
	view() (name string, data any)
}

// A Status is a judgement, shown by a mark and a word as well as by a colour.
type Status int

// The judgements. Neutral passes none.
const (
	Neutral Status = iota
	Good
	Caution
	Bad
)

// A Verdict is a box that states a conclusion and what to do about it.
type Verdict struct {
	Status Status
	Title  string   // the conclusion, in a few words
	Text   string   // a sentence or two
	Items  []string // reasons or steps, as a list
}

// A Paragraph is running text. Here and in a Note, List, Verdict or caption, text
// between backquotes is set as code.
type Paragraph string

// A Note is a paragraph in smaller type.
type Note string

// A Heading divides a section.
type Heading string

// A List is a bulleted list.
type List []string

// Code is preformatted text. Long lines wrap.
type Code string

// Figures is a row of key figures in large type.
type Figures []Figure

// A Figure is one key figure.
type Figure struct {
	Label string
	Value string
	Note  string // its unit, interval or date
}

// Facts is a list of names, each with a value that may be long.
type Facts []Fact

// A Fact is one line of [Facts].
type Fact struct{ Name, Value string }

func (b Verdict) view() (string, any)   { return "verdict", b }
func (b Paragraph) view() (string, any) { return "paragraph", string(b) }
func (b Note) view() (string, any)      { return "note", string(b) }
func (b Heading) view() (string, any)   { return "heading", string(b) }
func (b List) view() (string, any)      { return "list", b }
func (b Code) view() (string, any)      { return "code", string(b) }
func (b Figures) view() (string, any)   { return "figures", b }
func (b Facts) view() (string, any)     { return "facts", b }
