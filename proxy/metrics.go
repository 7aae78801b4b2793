package proxy

import (
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/shadowcache/shadowcache/proxy/internal/store"
)

const metricPrefix = "shadowcache_proxy_"

// durationBuckets run from a memory hit to a large download, in seconds.
var durationBuckets = []float64{.0001, .00025, .0005, .001, .0025, .005, .01, .025, .05, .1, .25, .5, 1, 2.5, 5, 10, 30, 120, 600}

// metrics are the proxy's own counts. Every series exists from the start.
type metrics struct {
	collectors         []prometheus.Collector
	byResult           [resultCount]resultMetrics // resolved once, so that a request looks up no label
	collapsed, aborted prometheus.Counter
	failures           *prometheus.CounterVec
	tunnels            prometheus.Gauge
}

type resultMetrics struct {
	requests, bytes prometheus.Counter
	duration        prometheus.Observer
}

func newMetrics() *metrics {
	counter := func(name, help string) prometheus.CounterOpts {
		return prometheus.CounterOpts{Name: metricPrefix + name, Help: help}
	}
	byResult := []string{"result"}
	requests := prometheus.NewCounterVec(counter("requests_total", "Requests finished, by how they were answered."), byResult)
	bytes := prometheus.NewCounterVec(counter("response_bytes_total", "Bytes sent to clients, headers included."), byResult)
	duration := prometheus.NewHistogramVec(prometheus.HistogramOpts{
		Name: metricPrefix + "request_duration_seconds", Help: "Time from a request's head to the end of its response.", Buckets: durationBuckets,
	}, byResult)
	m := &metrics{
		collapsed: prometheus.NewCounter(counter("collapsed_requests_total", "Requests answered by another request's fetch.")),
		aborted:   prometheus.NewCounter(counter("aborted_requests_total", "Responses cut short, by either side.")),
		failures:  prometheus.NewCounterVec(counter("upstream_errors_total", "Failures to get a whole response, by cause."), []string{"cause"}),
		tunnels:   prometheus.NewGauge(prometheus.GaugeOpts{Name: metricPrefix + "tunnels", Help: "Open tunnels and WebSockets."}),
	}
	m.collectors = []prometheus.Collector{requests, bytes, duration, m.collapsed, m.aborted, m.failures, m.tunnels}
	for r, names := range results {
		m.byResult[r] = resultMetrics{requests.WithLabelValues(names.label), bytes.WithLabelValues(names.label), duration.WithLabelValues(names.label)}
	}
	for _, cause := range causes {
		m.failures.WithLabelValues(cause)
	}
	return m
}

func (m *metrics) record(r result, bytes int64, elapsed time.Duration, aborted bool) {
	series := &m.byResult[r]
	series.requests.Inc()
	series.bytes.Add(float64(bytes))
	series.duration.Observe(elapsed.Seconds())
	if r == resultCollapsed {
		m.collapsed.Inc()
	}
	if aborted {
		m.aborted.Inc()
	}
}

func (m *metrics) countFailure(cause string) {
	if cause != "" {
		m.failures.WithLabelValues(cause).Inc()
	}
}

func (m *metrics) openTunnel() (closeTunnel func()) {
	m.tunnels.Inc()
	return m.tunnels.Dec
}

func describeMetric(name, help string, labels ...string) *prometheus.Desc {
	return prometheus.NewDesc(metricPrefix+name, help, labels, nil)
}

// These are read when they are collected.
var (
	connectionsDesc = describeMetric("connections", "Open client connections.")
	bytesDesc       = describeMetric("store_bytes", "Bytes held.", "tier")
	capacityDesc    = describeMetric("store_capacity_bytes", "Bytes that may be held; 0 for a tier that is off.", "tier")
	objectsDesc     = describeMetric("store_objects", "Objects held.", "tier")
	evictionsDesc   = describeMetric("store_evictions_total", "Objects dropped to make room.", "tier")
	damagedDesc     = describeMetric("store_damaged_objects_total", "Objects dropped from the disk tier as damaged.")
	diskErrorsDesc  = describeMetric("store_disk_errors_total", "Failed reads and writes of the disk tier, as when it is full.")
)

// Describe implements prometheus.Collector.
func (p *Proxy) Describe(descs chan<- *prometheus.Desc) { prometheus.DescribeByCollect(p, descs) }

// Collect implements prometheus.Collector.
func (p *Proxy) Collect(out chan<- prometheus.Metric) {
	for _, collector := range p.metrics.collectors {
		collector.Collect(out)
	}
	emit := func(desc *prometheus.Desc, kind prometheus.ValueType, value int64, labels ...string) {
		out <- prometheus.MustNewConstMetric(desc, kind, float64(value), labels...)
	}
	stats := p.store.Stats()
	emit(connectionsDesc, prometheus.GaugeValue, int64(p.server.Conns()))
	emit(damagedDesc, prometheus.CounterValue, stats.Damaged)
	emit(diskErrorsDesc, prometheus.CounterValue, stats.DiskErrors)
	for name, tier := range map[string]store.TierStats{"memory": stats.Memory, "disk": stats.Disk} {
		emit(bytesDesc, prometheus.GaugeValue, tier.Bytes, name)
		emit(capacityDesc, prometheus.GaugeValue, tier.Capacity, name)
		emit(objectsDesc, prometheus.GaugeValue, tier.Objects, name)
		emit(evictionsDesc, prometheus.CounterValue, tier.Evictions, name)
	}
}
