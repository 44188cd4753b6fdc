// Package lists makes the lists that tables, messages and JSON show.
package lists

import (
	"fmt"
	"slices"
	"strings"
)

// Of returns what each item gives. It is never nil, so that JSON shows none as [].
func Of[T, U any](items []T, give func(T) U) []U {
	values := make([]U, len(items))
	for i, item := range items {
		values[i] = give(item)
	}
	return values
}

// Count returns the number of items that pass a test.
func Count[T any](items []T, test func(T) bool) (n int) {
	for _, item := range items {
		if test(item) {
			n++
		}
	}
	return n
}

// Union appends those of the items that the list does not have yet.
func Union[S ~[]T, T comparable](list S, items ...T) S {
	for _, item := range items {
		if !slices.Contains(list, item) {
			list = append(list, item)
		}
	}
	return list
}

// Some lists the first few names, and counts the rest.
func Some(names []string) string {
	const most = 8
	if len(names) > most {
		return fmt.Sprintf("%s and %d more", strings.Join(names[:most], ", "), len(names)-most)
	}
	return strings.Join(names, ", ")
}
