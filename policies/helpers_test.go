package policies

import "testing"

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func newCache(tb testing.TB, policy string, capacity Capacity, options Options) *Cache {
	tb.Helper()
	spec, err := ParseSpec(policy)
	if err != nil {
		tb.Fatal(err)
	}
	return must(New(spec, capacity, options))
}
