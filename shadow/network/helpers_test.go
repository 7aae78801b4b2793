package network_test

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/shadowcache/shadowcache/shadow/network"
)

// parse reads a preset, or the text of a scenario, with overrides written as "key=value".
func parse(t testing.TB, scenario string, overrides ...string) *network.Scenario {
	t.Helper()
	text, err := network.Preset(scenario)
	if err != nil {
		text = []byte(scenario)
	}
	var settings []network.Setting
	for _, override := range overrides {
		key, value, _ := strings.Cut(override, "=")
		settings = append(settings, network.Setting{Key: key, Value: value})
	}
	s, err := network.Parse("test", text, settings...)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func run(t testing.TB, scenario string, overrides ...string) *network.Report {
	t.Helper()
	report, err := parse(t, scenario, overrides...).Run(t.Context(), network.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return report
}

// get is a line of a Squid log.
func get(seconds float64, client, object string, size int) string {
	return fmt.Sprintf("%.3f 1 %s TCP_MISS/200 %d GET http://example.com/%s - HIER_DIRECT/- text/plain\n", 1e9+seconds, client, size, object)
}

// onLog plays a log through two leaves below a root. The clients "a" and "b" each have a leaf.
func onLog(t *testing.T, lines []string, overrides ...string) *network.Report {
	t.Helper()
	path := filepath.Join(t.TempDir(), "access.log")
	if err := os.WriteFile(path, []byte(strings.Join(lines, "")), 0o600); err != nil {
		t.Fatal(err)
	}
	const scenario = `
version: 1
topology:
  tree: {levels: 2}
  client_link: {latency: 1ms, bandwidth: 10MB/s}
  link: {latency: 10ms, bandwidth: 1MB/s}
  sibling_link: {latency: 3ms, bandwidth: 5MB/s}
  origin_link: {latency: 100ms, bandwidth: 2MB/s}
caches: {size: 1MB}
workload:
  trace:
    clients: [{match: a, node: l1-1}, {match: b, node: l1-2}]
`
	return run(t, scenario, append([]string{fmt.Sprintf("workload.trace.files=%q", path)}, overrides...)...)
}

func within(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %.6g, want %.6g to within %.3g", what, got, want, tolerance)
	}
}

// hitsByNode writes each node's hits and requests as "hits/requests".
func hitsByNode(r *network.Report) string {
	var parts []string
	for _, n := range r.Nodes {
		parts = append(parts, fmt.Sprintf("%d/%d", n.Hits, n.Requests))
	}
	return strings.Join(parts, " ")
}
