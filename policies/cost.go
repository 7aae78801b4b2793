package policies

// A costModel says what it costs to fetch an object.
type costModel uint8

const (
	constantCost costModel = iota
	packetCost
	latencyCost
)

// A transfer takes two packets and one for each TCP segment of the default
// size, in the model of Cao and Irani (1997).
const (
	setupPackets = 2
	segmentBytes = 536
)

// costParam offers the models in the given order, so the first is the default.
func costParam(models ...string) Param { return choiceParam("cost", "what a miss costs", models...) }

func costOf(spec Spec) costModel {
	switch spec.Param("cost") {
	case "packets":
		return packetCost
	case "latency":
		return latencyCost
	default:
		return constantCost
	}
}

// of is at least 1, so that a trace without latencies gives the constant cost.
func (m costModel) of(size int64, latencyMillis uint32) float64 {
	switch m {
	case packetCost:
		return setupPackets + float64(size)/segmentBytes
	case latencyCost:
		return float64(max(latencyMillis, 1))
	default:
		return 1
	}
}
