package network

// schema is the version of the JSON form of a [Report].
const schema = 1

// Report is the outcome of a run. Its own Result is that of the scenario as written.
type Report struct {
	Schema      int    `json:"schema"`
	Scenario    string `json:"scenario"`
	Description string `json:"description,omitempty"`
	Result
	Sweep []Result `json:"sweep,omitempty"` // every combination, with the last key changing fastest
}

// Result describes the requests after the warm-up. From the che and modelgraft
// engines, counts are those expected of that many requests in the steady state.
type Result struct {
	Settings []Setting `json:"settings,omitempty"` // the swept values, if it is a point of a sweep
	Engine   string    `json:"engine"`
	Decision string    `json:"decision"`

	// MeanNodeHitRatio is the plain mean over the caches that had requests.
	MeanNodeHitRatio float64 `json:"mean_node_hit_ratio"`
	// NetworkHitRatio is the share of clients' requests that needed no body from an origin.
	NetworkHitRatio     float64 `json:"network_hit_ratio"`
	NetworkByteHitRatio float64 `json:"network_byte_hit_ratio"`

	Requests       int64   `json:"requests"`
	Bytes          int64   `json:"bytes"`
	Seconds        float64 `json:"simulated_seconds"`
	OriginRequests int64   `json:"origin_requests"`
	OriginBytes    int64   `json:"origin_bytes"`
	// MeanHops counts the links crossed beyond the edge node, so a hit there has none.
	MeanHops float64 `json:"mean_hops"`

	// Only the event engine gives these.
	StateBytes   int64         `json:"state_bytes,omitempty"` // the sum over nodes
	ResponseTime *ResponseTime `json:"response_time,omitempty"`
	Consistency  *Consistency  `json:"consistency,omitempty"`

	ModelGraft *ModelGraft `json:"modelgraft,omitempty"`

	Origins []Origin `json:"origins"`
	Nodes   []Node   `json:"nodes"`
	Notes   []string `json:"notes,omitempty"` // caveats for people to read
}

// Node is one node's share of a [Result]. A hit is one served from its own cache.
type Node struct {
	Name string `json:"name"`
	Edge bool   `json:"edge"` // it has clients

	// These are empty for a node that only forwards. Capacity is 0 for unlimited.
	Policy       string `json:"policy,omitempty"`
	Mode         string `json:"mode,omitempty"`
	Capacity     int64  `json:"capacity"`
	CapacityUnit string `json:"capacity_unit,omitempty"`

	Requests     int64   `json:"requests"`
	Hits         int64   `json:"hits"`
	Bytes        int64   `json:"bytes"`
	HitBytes     int64   `json:"hit_bytes"`
	HitRatio     float64 `json:"hit_ratio"`
	ByteHitRatio float64 `json:"byte_hit_ratio"`

	// Only the event engine gives these. Each chunk counts as an object.
	StaticHits    int64 `json:"static_hits,omitempty"`  // the part of Hits from its static partition
	SiblingHits   int64 `json:"sibling_hits,omitempty"` // its misses that a sibling served
	Objects       int64 `json:"objects,omitempty"`
	StaticObjects int64 `json:"static_objects,omitempty"`
	StateBytes    int64 `json:"state_bytes,omitempty"` // the memory of its dynamic partition and list of names

	// Only the other engines give these: how long an object, and under 2-LRU its name, outlasts its last request.
	CharacteristicSeconds     float64 `json:"characteristic_seconds,omitempty"`
	NameCharacteristicSeconds float64 `json:"name_characteristic_seconds,omitempty"`
}

// Origin is the load on one origin, control messages aside.
type Origin struct {
	Name     string `json:"name"`
	Requests int64  `json:"requests"`
	Bytes    int64  `json:"bytes"`
}

// ResponseTime is the distribution of response times, in seconds. They follow
// from latency and bandwidth alone: TCP and queueing are not simulated. The
// mean is exact, and the other times are within 1%.
type ResponseTime struct {
	Mean   float64    `json:"mean_seconds"`
	Median float64    `json:"median_seconds"`
	P90    float64    `json:"p90_seconds"`
	P99    float64    `json:"p99_seconds"`
	CDF    []CDFPoint `json:"cdf"`
}

// CDFPoint says what share of the requests took no longer than a time.
type CDFPoint struct {
	Seconds float64 `json:"seconds"`
	Share   float64 `json:"share"`
}

// Consistency counts outdated responses, and the control messages that were
// sent. A question and its answer are two messages.
type Consistency struct {
	Method          string  `json:"method,omitempty"` // empty if the scenario names none
	StaleServes     int64   `json:"stale_serves"`
	StaleRatio      float64 `json:"stale_ratio"`
	MaxStaleSeconds float64 `json:"max_stale_seconds"`

	ControlMessages      int64 `json:"control_messages"` // the sum of those below
	ValidationMessages   int64 `json:"validation_messages"`
	PollMessages         int64 `json:"poll_messages"`
	InvalidationMessages int64 `json:"invalidation_messages"`
	SiblingMessages      int64 `json:"sibling_messages"`
}

// ModelGraft says how that engine reached its answer.
type ModelGraft struct {
	Factor            float64 `json:"factor"` // objects in the catalog for each one simulated
	SimulatedObjects  int     `json:"simulated_objects"`
	SimulatedRequests int64   `json:"simulated_requests"`
	Cycles            int     `json:"cycles"`
	// SizeError is the mean gap between what the caches held and their capacities, as a share of those.
	SizeError float64 `json:"size_error"`
	// StandardError is the sampling noise in MeanNodeHitRatio, at the characteristic times found.
	StandardError float64 `json:"standard_error"`
}
