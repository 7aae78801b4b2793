// Package footprint counts the heap memory behind values.
package footprint

import (
	"slices"
	"unsafe"
)

// Of returns the size of a T.
func Of[T any]() int64 {
	var value T
	return int64(unsafe.Sizeof(value))
}

// Slice returns the memory behind a slice, spare capacity included.
func Slice[T any](slice []T) int64 { return int64(cap(slice)) * Of[T]() }

// Make returns n zero elements in a slice whose capacity shows how far the
// allocator rounded it up, so that [Slice] counts that too.
func Make[T any](n int) []T { return slices.Grow([]T(nil), n)[:n] }

// Block returns at least what the allocator gives for so many bytes. It rounds a
// large block up to a page, and a small one by less than a quarter.
func Block(bytes int64) int64 {
	const page, smallest = 8 << 10, 32
	return bytes + min(bytes/4, page) + smallest
}
