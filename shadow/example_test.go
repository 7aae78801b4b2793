package shadow_test

import (
	"context"
	"fmt"
	"log"
	"strings"

	"github.com/shadowcache/shadowcache/logfmt"
	"github.com/shadowcache/shadowcache/policies"
	"github.com/shadowcache/shadowcache/shadow"
)

func Example() {
	lru, err := policies.ParseSpec("lru")
	if err != nil {
		log.Fatal(err)
	}
	caches, _, err := shadow.Grid{Policies: []policies.Spec{lru}, Sizes: []policies.Capacity{{Limit: 1000}, {Limit: 2000}}}.Specs()
	if err != nil {
		log.Fatal(err)
	}
	engine, err := shadow.New(shadow.Config{Caches: caches})
	if err != nil {
		log.Fatal(err)
	}
	trace, err := logfmt.NewReader(strings.NewReader("1 a 600\n2 b 600\n3 a 600\n4 a 600\n"), "example", logfmt.Options{})
	if err != nil {
		log.Fatal(err)
	}
	if err := engine.Replay(context.Background(), trace); err != nil {
		log.Fatal(err)
	}
	for _, cache := range engine.Results(shadow.Query{}).Caches {
		fmt.Println(cache.ID, cache.HitRatio)
	}
	// Output:
	// lru/1kB/exact 0.25
	// lru/2kB/exact 0.5
}
