package table

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/svfit/svfit/internal/text/lists"
)

// A Delimiter separates cells. A space stands for any run of spaces and tabs,
// and the zero value for a file of one column.
type Delimiter string

// ParseDelimiter reads a delimiter as a user writes it: itself, or its name.
func ParseDelimiter(s string) (Delimiter, error) {
	names := map[string]Delimiter{
		"comma": ",", "semicolon": ";", "tab": "\t", `\t`: "\t", "space": " ", "whitespace": " ", "pipe": "|",
	}
	if d, ok := names[strings.ToLower(s)]; ok {
		return d, nil
	}
	if len(s) != 1 || !strings.ContainsAny(s, ",;\t |:~^!/") {
		return "", &Error{Key: "data.delimiter", Message: fmt.Sprintf(`%q cannot be a delimiter: use one such as ",", ";", "|", "tab" or "space"`, s)}
	}
	return Delimiter(s), nil
}

var (
	declaration = regexp.MustCompile(`(?i)^"?sep=([,;\t |:~^!/])"?[,;\t ]*\n`)
	quoted      = regexp.MustCompile(`"[^"]*"`)
	// commaNumber has a comma for decimals or for thousands.
	commaNumber = regexp.MustCompile(`^[^\d,]*((\d+|\d{1,3}([.'’\x{a0}\x{202f}]\d{3})+),\d+([eE][-+]?\d+)?|\d{1,3}(,\d{3})+(\.\d+)?)[^\d,]*$`)
	// spacedNumber has spaces only between its thousands, and beside a sign or a unit.
	spacedNumber = regexp.MustCompile(`^(([-+(\p{Sc}]|[A-Z]{3}) ?)*[-−]?(\d{1,3}( \d{3})+([.,]\d+)?|[\d.,']+)( ?([)%\p{Sc}]|[A-Z]{3}|zł|kr))*$`)
)

// Declared returns the delimiter that a first line such as "sep=;" gives, if
// there is one, and the text with that line left empty.
func Declared(text string) (Delimiter, string) {
	match := declaration.FindStringSubmatch(text[:min(len(text), 256)])
	if match == nil {
		return "", text
	}
	return Delimiter(match[1]), text[len(match[0])-1:]
}

// DetectDelimiter returns the delimiter that most lines of figures hold. Commas
// and spaces come last, since they also occur inside numbers, dates and names.
// decimalComma says that numbers are known to hold commas.
func DetectDelimiter(text string, decimalComma bool) Delimiter {
	header, lines := sampleLines(text)
	for _, d := range []string{"\t", ";", "|", ",", " "} {
		holding := slices.DeleteFunc(slices.Clone(lines), func(line string) bool {
			// A tab that ends a line may be padding.
			return !strings.Contains(line, d) || d == "\t" && !strings.Contains(header, d) && !strings.Contains(strings.TrimSpace(line), d)
		})
		if 2*len(holding) <= len(lines) {
			continue
		}
		// "0,53" is one number under a header of one name, and commas in numbers
		// and nowhere else leave spaces to part the cells.
		inNumbers := decimalComma || header != "" && !strings.Contains(header, ",") || !many(holding, func(line string) bool { return !strings.Contains(line, " ") })
		switch {
		case d == "," && inNumbers && !many(holding, hasSeparatingComma) && !isNumbered(holding, d):
		case d == " " && isOneColumn(header, holding):
		default:
			return Delimiter(d)
		}
	}
	return ""
}

// sampleLines returns the first lines that are largely figures, which titles
// and notes are not, and the line above them. Quoted text is masked.
func sampleLines(text string) (header string, lines []string) {
	const enough, furthest = 100, 2000
	var words []string
	for line := range strings.Lines(text) {
		line = strings.Trim(line[:min(len(line), 4096)], " \n")
		digits, letters := lists.Count([]byte(line), isDigit), lists.Count([]byte(line), isLetter)
		if strings.Contains(line, `"`) {
			line = quoted.ReplaceAllString(line, "q")
		}
		switch {
		case strings.TrimSpace(line) == "":
		case digits > letters || digits > 0 && len(lines) > 0 && 4*digits > letters:
			lines = append(lines, line)
		default:
			if words = append(words, line); len(lines) == 0 {
				header = line
			}
		}
		if len(lines) == enough || len(words) == furthest {
			break
		}
	}
	if len(lines) == 0 || len(words) == furthest {
		return "", words
	}
	return header, lines
}

// many reports whether test holds for more lines than a note or two would explain.
func many(lines []string, test func(line string) bool) bool {
	return 5*lists.Count(lines, test) > len(lines)
}

func hasSeparatingComma(line string) bool {
	return slices.ContainsFunc(strings.Fields(line), func(word string) bool {
		return strings.Contains(word, ",") && !commaNumber.MatchString(word)
	})
}

// isOneColumn tells "1 234.5" as one number from the same as two. The thousands
// of a price seldom change, and no number on its own starts as 034 does.
func isOneColumn(header string, lines []string) bool {
	if many(lines, func(line string) bool { return !spacedNumber.MatchString(line) }) {
		return false
	}
	repeats, previous := 0, ""
	for _, line := range lines {
		first, rest, _ := strings.Cut(line, " ")
		if _, err := strconv.Atoi(first); err != nil || first == previous || strings.HasPrefix(rest, "0") && len(rest) > 2 && isDigit(rest[1]) || !strings.ContainsAny(rest, "0123456789") {
			repeats++
		}
		previous = first
	}
	return 2*repeats >= len(lines) || header != "" && !strings.Contains(header, " ") && !isNumbered(lines, " ")
}

// isNumbered reports whether several lines start with 1, 2, 3 and so on.
func isNumbered(lines []string, d string) bool {
	for i, line := range lines {
		if !strings.HasPrefix(line, strconv.Itoa(i+1)+d) {
			return false
		}
	}
	return len(lines) > 2
}
