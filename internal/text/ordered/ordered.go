// Package ordered writes JSON objects whose keys are known only at run time, and
// keep their order, as a model's parameters should.
package ordered

import (
	"bytes"
	"encoding/json"
	"math"
)

// An Object is a JSON object. The zero value is the empty one.
type Object struct {
	keys   []string
	values []any
}

// With returns the object with one more member, which takes the place of o. A
// float64 that is not finite is undefined, and becomes null.
func (o Object) With(key string, value any) Object {
	if x, ok := value.(float64); ok && (math.IsNaN(x) || math.IsInf(x, 0)) {
		value = nil
	}
	return Object{append(o.keys, key), append(o.values, value)}
}

// MarshalJSON implements json.Marshaler.
func (o Object) MarshalJSON() ([]byte, error) {
	text := bytes.NewBufferString("{")
	encoder := json.NewEncoder(text)
	encoder.SetEscapeHTML(false)
	for i, key := range o.keys {
		if i > 0 {
			text.WriteByte(',')
		}
		if err := encoder.Encode(key); err != nil {
			return nil, err
		}
		text.WriteByte(':')
		if err := encoder.Encode(o.values[i]); err != nil {
			return nil, err
		}
	}
	text.WriteByte('}')
	return text.Bytes(), nil
}

// Indented returns value as a JSON file: indented, with a final newline.
func Indented(value any) ([]byte, error) {
	var text bytes.Buffer
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", "  ")
	err := encoder.Encode(value)
	return text.Bytes(), err
}

// OrNull returns the text as a member's value, which is null if the text is empty.
func OrNull(text string) any {
	if text == "" {
		return nil
	}
	return text
}
