package plugins

import (
	"cmp"
	"reflect"

	"github.com/svfit/svfit/plugins/internal/wire"
)

// each converts every item of a list. An empty list gives nil.
func each[From, To any](list []From, convert func(From) To) (converted []To) {
	for _, item := range list {
		converted = append(converted, convert(item))
	}
	return converted
}

// twin converts between a type of package framework and the message that stands for it,
// and shares no memory between the two. Fields pair off by name, which is safe because
// releases keep the names on both sides. One with no namesake is left zero.
func twin[To, From any](from From) (to To) {
	transcribe(reflect.ValueOf(&to).Elem(), reflect.ValueOf(&from).Elem())
	return to
}

// otherNames has the one field that the two sides name differently.
var otherNames = map[string]string{"Default": "DefaultValue", "DefaultValue": "Default"}

// transcribe fills a zero value. An empty list stays nil, and a map never does.
func transcribe(to, from reflect.Value) {
	switch {
	case from.Kind() == reflect.Interface:
		to.Set(reflect.ValueOf(valueInfo(from.Interface())))
	case to.Kind() == reflect.Interface:
		value := valueOf(from.Interface().(*wire.Value))
		to.Set(reflect.ValueOf(&value).Elem())
	case from.Kind() == reflect.Pointer:
		if !from.IsNil() {
			transcribe(to, from.Elem())
		}
	case to.Kind() == reflect.Pointer:
		to.Set(reflect.New(to.Type().Elem()))
		transcribe(to.Elem(), from)
	case to.Kind() == reflect.Struct:
		for field, value := range to.Fields() {
			if namesake := from.FieldByName(cmp.Or(otherNames[field.Name], field.Name)); field.IsExported() && namesake.IsValid() {
				transcribe(value, namesake)
			}
		}
	case to.Kind() == reflect.Slice:
		to.Grow(from.Len())
		to.SetLen(from.Len())
		for i := range from.Len() {
			transcribe(to.Index(i), from.Index(i))
		}
	case to.Kind() == reflect.Map:
		to.Set(reflect.MakeMap(to.Type()))
		for key, item := range from.Seq2() {
			value := reflect.New(to.Type().Elem()).Elem()
			transcribe(value, item)
			to.SetMapIndex(key, value)
		}
	default:
		to.Set(from.Convert(to.Type()))
	}
}

// valueInfo and valueOf carry an option's value. One of another type arrives as nil,
// which the framework refuses.
func valueInfo(value any) *wire.Value {
	switch v := value.(type) {
	case bool:
		return &wire.Value{Kind: &wire.Value_Flag{Flag: v}}
	case int:
		return &wire.Value{Kind: &wire.Value_Integer{Integer: int64(v)}}
	case float64:
		return &wire.Value{Kind: &wire.Value_Number{Number: v}}
	case string:
		return &wire.Value{Kind: &wire.Value_Text{Text: v}}
	}
	return &wire.Value{}
}

func valueOf(value *wire.Value) any {
	switch v := value.GetKind().(type) {
	case *wire.Value_Flag:
		return v.Flag
	case *wire.Value_Integer:
		return int(v.Integer)
	case *wire.Value_Number:
		return v.Number
	case *wire.Value_Text:
		return v.Text
	}
	return nil
}
