// Package ordered has JSON objects whose keys are known only at run time, and keep their
// order, as a model's parameters should.
package ordered

import (
	"bytes"
	"encoding/json"
	"math"
	"slices"
)

// A Map is a JSON object whose members are of one type. The zero value is the empty one.
type Map[T any] []Member[T]

// An Object is a JSON object with members of any type.
type Object = Map[any]

// A Member is one of a Map's.
type Member[T any] struct {
	Name  string
	Value T
}

// With returns the object with one more member, which takes the place of m.
func (m Map[T]) With(name string, value T) Map[T] { return append(m, Member[T]{name, value}) }

// Get returns the value of a member, or the zero value if there is none.
func (m Map[T]) Get(name string) (value T) {
	if i := slices.IndexFunc(m, func(member Member[T]) bool { return member.Name == name }); i >= 0 {
		return m[i].Value
	}
	return value
}

// MarshalJSON writes null for a float64 that is not finite, and so undefined.
func (m Map[T]) MarshalJSON() ([]byte, error) {
	text := bytes.NewBufferString("{")
	encoder := json.NewEncoder(text)
	encoder.SetEscapeHTML(false)
	for i, member := range m {
		if i > 0 {
			text.WriteByte(',')
		}
		if err := encoder.Encode(member.Name); err != nil {
			return nil, err
		}
		text.WriteByte(':')
		var value any = member.Value
		if x, ok := value.(float64); ok && (math.IsNaN(x) || math.IsInf(x, 0)) {
			value = nil
		}
		if err := encoder.Encode(value); err != nil {
			return nil, err
		}
	}
	text.WriteByte('}')
	return text.Bytes(), nil
}

// UnmarshalJSON takes an object, or null, which alone gives a nil Map.
func (m *Map[T]) UnmarshalJSON(text []byte) error {
	var values map[string]T
	if err := json.Unmarshal(text, &values); err != nil || values == nil {
		return err
	}
	// The text is known to be sound, so only the order is left to find.
	*m = Map[T]{}
	decoder := json.NewDecoder(bytes.NewReader(text))
	_, _ = decoder.Token()
	for decoder.More() {
		key, _ := decoder.Token()
		name, _ := key.(string)
		*m = m.With(name, values[name])
		if err := decoder.Decode(new(json.RawMessage)); err != nil {
			return err
		}
	}
	return nil
}

// A Nullable is a Map whose zero value is null.
type Nullable[T any] Map[T]

// MarshalJSON implements json.Marshaler.
func (n Nullable[T]) MarshalJSON() ([]byte, error) {
	if n == nil {
		return []byte("null"), nil
	}
	return Map[T](n).MarshalJSON()
}

// UnmarshalJSON implements json.Unmarshaler.
func (n *Nullable[T]) UnmarshalJSON(text []byte) error { return (*Map[T])(n).UnmarshalJSON(text) }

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
