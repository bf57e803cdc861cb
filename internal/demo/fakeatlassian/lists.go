package fakeatlassian

import (
	"slices"
	"strings"
)

// filter returns a new slice, never nil, so that it is [] in JSON.
func filter[T any](all []T, keep func(T) bool) []T {
	kept := []T{}
	for _, element := range all {
		if keep(element) {
			kept = append(kept, element)
		}
	}
	return kept
}

func convert[T, U any](all []T, to func(T) U) []U {
	converted := make([]U, len(all))
	for i, element := range all {
		converted[i] = to(element)
	}
	return converted
}

// find returns the first match, or the zero value.
func find[T any](all []T, match func(T) bool) (found T) {
	if i := slices.IndexFunc(all, match); i >= 0 {
		return all[i]
	}
	return found
}

func reversed[T any](all []T) []T {
	all = slices.Clone(all)
	slices.Reverse(all)
	return all
}

// window is one page of a list.
type window struct{ start, limit int }

func cut[T any](all []T, w window) []T {
	start := min(w.start, len(all))
	return all[start:min(start+w.limit, len(all))]
}

func (w window) end() int { return w.start + w.limit }

func containsFold(text, part string) bool {
	return strings.Contains(strings.ToLower(text), strings.ToLower(part))
}
