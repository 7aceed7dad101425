package frames

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/grafana/grafana-plugin-sdk-go/data"

	"github.com/ifocus/ifocus-datasource/internal/engine"
	"github.com/ifocus/ifocus-datasource/internal/label"
	"github.com/ifocus/ifocus-datasource/internal/query"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

// A frame with a field per series has a cell for every series in every row, so
// it can be far larger than its result.
const (
	maxPoints = 2 * table.MaxGroups
	maxSeries = 10_000
)

var errTooLarge = table.Invalidf("a chart may have at most %d series and %d points, empty ones included: "+
	"use wider buckets, a shorter time range or only the top series, or choose the table format", maxSeries, maxPoints)

// series is the rows that share every key but the one along the x axis.
type series struct {
	key  []table.Value
	rows []engine.Row
}

// splitSeries puts the ranked series first, and orders the rest by key, so that
// they keep their colours from one refresh to the next.
func splitSeries(rows []engine.Row, x int, ranked [][]table.Value) []*series {
	var all []*series
	byKey := map[string]*series{}
	find := func(key []table.Value) *series {
		id := label.Identity(key)
		if isOther(key) {
			id = "other" // A real value may be spelled alike.
		}
		if byKey[id] == nil {
			byKey[id] = &series{key: key}
			all = append(all, byKey[id])
		}
		return byKey[id]
	}
	for _, key := range ranked {
		find(key)
	}
	unranked := len(all)
	for _, row := range rows {
		s := find(without(row.Key, x))
		s.rows = append(s.rows, row)
	}
	slices.SortFunc(all[unranked:], func(a, b *series) int { return slices.CompareFunc(a.key, b.key, table.Compare) })
	return all
}

func without[T any](all []T, i int) []T { return slices.Concat(all[:i], all[i+1:]) }

// inZone spells the key of a date with its zone's offset, since in UTC it could read as the day before.
func (b *builder) inZone(k int, value table.Value) table.Value {
	start, isTime := value.(table.Instant)
	if dates, ok := b.dates(k); ok && isTime {
		return start.Time().In(dates.Zone).Format(time.RFC3339Nano)
	}
	return value
}

// forLabels applies inZone to the values of some keys.
func (b *builder) forLabels(keys []query.ResultColumn, values []table.Value) []table.Value {
	spelled := make([]table.Value, len(values))
	for i, value := range values {
		spelled[i] = b.inZone(slices.Index(b.bound.Keys, keys[i]), value)
	}
	return spelled
}

func (b *builder) seriesLabels(keys []query.ResultColumn, values []table.Value) data.Labels {
	if len(values) == 0 {
		return nil
	}
	labels := data.Labels{}
	for k, value := range b.forLabels(keys, values) {
		labels[keys[k].Name] = label.Value(value)
	}
	return labels
}

var placeholder = regexp.MustCompile(`\{\{\s*(.+?)\s*\}\}`)

// seriesName is what the legend calls one aggregate of a series.
func (b *builder) seriesName(keys []query.ResultColumn, values []table.Value, a int) string {
	aggregate, legend := b.bound.Values[a], b.bound.Display.Legend
	if legend != "" {
		return b.fillLegend(legend, b.seriesLabels(keys, values), aggregate.Name)
	}
	name := aggregate.Name
	if len(values) > 0 && len(b.bound.Values) == 1 && !b.Shared {
		name = label.Key(b.forLabels(keys, values))
	} else if len(values) > 0 {
		name = label.Key(b.forLabels(keys, values)) + " " + name
	}
	if b.Shared && !aggregate.Aliased {
		name += b.querySuffix()
	}
	return name
}

// fillLegend leaves a placeholder that names nothing as it is, where its author will see it.
func (b *builder) fillLegend(legend string, labels data.Labels, aggregate string) string {
	const aggregatePlaceholder = "__name__"
	name := placeholder.ReplaceAllStringFunc(legend, func(whole string) string {
		wanted := placeholder.FindStringSubmatch(whole)[1]
		if wanted == aggregatePlaceholder {
			return aggregate
		}
		if text, ok := labels[wanted]; ok {
			return text
		}
		return whole
	})
	if len(b.bound.Values) > 1 && !strings.Contains(legend, aggregatePlaceholder) {
		name += " " + aggregate
	}
	return name
}

// querySuffix tells this query's names from those of the panel's others.
func (b *builder) querySuffix() string {
	if b.RefID == "" || b.RefID == "A" {
		return ""
	}
	return " (" + b.RefID + ")"
}

// nameSet keeps display names apart.
type nameSet map[string]bool

func (taken nameSet) unique(name string) string {
	candidate := name
	for n := 2; taken[candidate]; n++ {
		candidate = fmt.Sprintf("%s (%d)", name, n)
	}
	taken[candidate] = true
	return candidate
}
