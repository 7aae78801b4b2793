package main

import (
	"fmt"

	"github.com/grafana/grafana-foundation-sdk/go/bargauge"
	"github.com/grafana/grafana-foundation-sdk/go/cog"
	"github.com/grafana/grafana-foundation-sdk/go/cog/variants"
	"github.com/grafana/grafana-foundation-sdk/go/common"
	"github.com/grafana/grafana-foundation-sdk/go/dashboard"
	"github.com/grafana/grafana-foundation-sdk/go/prometheus"
	"github.com/grafana/grafana-foundation-sdk/go/stat"
	"github.com/grafana/grafana-foundation-sdk/go/timeseries"
)

// board describes a dashboard in the few terms that ours need.
type board struct {
	uid, title string
	variables  []variable
	panels     []panel
}

// variable offers the values that a label has on a metric.
type variable struct{ label, metric string }

type panel struct {
	kind               kind
	title, about, unit string
	queries            []query
}

type query struct{ legend, expr string }

type kind uint8

const (
	graph   kind = iota // over time, half a row wide
	figure              // one number, a quarter of a row wide
	ranking             // bars, half a row wide
)

var datasource = common.DataSourceRef{Type: new("prometheus"), Uid: new("${datasource}")}

//nolint:staticcheck // the classic schema is deprecated, but it is the one that Grafana 10 and 11 read
func (b board) build() (dashboard.Dashboard, error) {
	builder := dashboard.NewDashboardBuilder(b.title).Uid(b.uid).Tags([]string{"shadowcache"}).
		Refresh("30s").Time("now-6h", "now").Tooltip(dashboard.DashboardCursorSyncCrosshair).
		WithVariable(dashboard.NewDatasourceVariableBuilder("datasource").Label("data source").Type("prometheus"))
	for _, v := range b.variables {
		builder.WithVariable(v.builder())
	}
	for i, p := range b.panels {
		builder.WithPanel(p.builder(uint32(i + 1)))
	}
	return builder.Build()
}

func (v variable) builder() cog.Builder[dashboard.VariableModel] {
	all := dashboard.VariableOption{Text: dashboard.StringOrArrayOfString{String: new("All")}, Value: dashboard.StringOrArrayOfString{String: new("$__all")}}
	return dashboard.NewQueryVariableBuilder(v.label).Datasource(datasource).
		Query(dashboard.StringOrMap{String: new(fmt.Sprintf("label_values(%s, %s)", v.metric, v.label))}).
		Refresh(dashboard.VariableRefreshOnTimeRangeChanged).Multi(true).IncludeAll(true).Current(all)
}

func (p panel) builder(id uint32) cog.Builder[dashboard.Panel] {
	var targets []cog.Builder[variants.Dataquery]
	for i, q := range p.queries {
		target := prometheus.NewDataqueryBuilder().RefId(string(rune('A' + i))).Expr(q.expr).LegendFormat(q.legend)
		if p.kind == graph {
			targets = append(targets, target.Range())
		} else {
			targets = append(targets, target.Instant())
		}
	}
	latest := common.NewReduceDataOptionsBuilder().Calcs([]string{"lastNotNull"})
	blue := dashboard.NewFieldColorBuilder().Mode(dashboard.FieldColorModeIdFixed).FixedColor("blue")
	switch p.kind {
	case figure:
		return stat.NewPanelBuilder().Id(id).Title(p.title).Description(p.about).Unit(p.unit).Datasource(datasource).Targets(targets).
			Span(6).Height(4).ReduceOptions(latest).ColorScheme(blue)
	case ranking:
		return bargauge.NewPanelBuilder().Id(id).Title(p.title).Description(p.about).Unit(p.unit).Datasource(datasource).Targets(targets).
			Span(12).Height(10).ReduceOptions(latest).ColorScheme(blue).Min(0).Orientation(common.VizOrientationHorizontal)
	default:
		return timeseries.NewPanelBuilder().Id(id).Title(p.title).Description(p.about).Unit(p.unit).Datasource(datasource).Targets(targets).
			Span(12).Height(8).Min(0).Legend(common.NewVizLegendOptionsBuilder().ShowLegend(true).Placement(common.LegendPlacementBottom))
	}
}

// Every ratio sums both its counters over the fleet and divides last: a mean of
// ratios would weigh an idle proxy like a busy one.

// rate sums a counter's rate over the chosen instances, keeping the labels in by.
func rate(metric, by, filter string) string {
	return sumOf("rate", "$__rate_interval", metric, by, filter)
}

// increase is rate for the whole of the dashboard's time range.
func increase(metric, by, filter string) string {
	return sumOf("increase", "$__range", metric, by, filter)
}

func sumOf(function, span, metric, by, filter string) string {
	return fmt.Sprintf("sum by (%s) (%s(%s[%s]))", by, function, series(metric, filter), span)
}

func level(metric, by, filter string) string {
	return fmt.Sprintf("sum by (%s) (%s)", by, series(metric, filter))
}

func series(metric, filter string) string {
	if filter != "" {
		filter = ", " + filter
	}
	return fmt.Sprintf(`%s{instance=~"$instance"%s}`, metric, filter)
}
