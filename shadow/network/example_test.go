package network_test

import (
	"context"
	"fmt"
	"log"

	"github.com/shadowcache/shadowcache/shadow/network"
)

func Example() {
	text, err := network.Preset("modelgraft-tree")
	if err != nil {
		log.Fatal(err)
	}
	scenario, err := network.Parse("modelgraft-tree", text, network.Setting{Key: "engine", Value: "che"})
	if err != nil {
		log.Fatal(err)
	}
	report, err := scenario.Run(context.Background(), network.Options{})
	if err != nil {
		log.Fatal(err)
	}
	leaf := report.Nodes[len(report.Nodes)-1]
	fmt.Printf("mean %.1f%%, a leaf %.1f%%\n", 100*report.MeanNodeHitRatio, 100*leaf.HitRatio)
	// Output: mean 33.2%, a leaf 59.7%
}
