package frames

import (
	"slices"

	"github.com/ifocus/ifocus-datasource/internal/calendar"
	"github.com/ifocus/ifocus-datasource/internal/engine"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

const (
	// maxLinkedRows is more bars or points than anyone can click on.
	maxLinkedRows = 5000
	// maxWinners keeps the link of Other, which names them all, short enough for a URL.
	maxWinners = 100
)

// links tells the front end which group a cell of the frames stands for: the
// keys of its row, then those of its field. Labels will not do, since they are
// made for people.
type links struct {
	Keys []linkKey `json:"keys"`
	// Rows has an entry per row of the frame, or per bucket of a time series.
	Rows [][]any `json:"rows"`
	// Fields has an entry per value field, by its display name.
	Fields map[string][]any `json:"fields"`
	// Winners is set if the answer has an Other that can be linked.
	Winners *winners `json:"winners,omitempty"`
}

// winners holds the groups or series of a top t. Other is all the rest.
type winners struct {
	Keys   []linkKey `json:"keys"`
	Values [][]any   `json:"values"`
}

// otherValue is the value of each key that Other merges.
var otherValue = map[string]bool{"other": true}

// linkKey describes a GROUP BY term. Its values are null, text or otherValue, and a
// bucket's are its start and its end in RFC 3339.
type linkKey struct {
	Position int        `json:"position"`
	Type     table.Type `json:"type"`
	// Column is empty unless the key is a column, or its bin or bucket.
	Column string  `json:"column,omitempty"`
	Bin    float64 `json:"bin,omitempty"`
}

func (b *builder) describeKey(k int) linkKey {
	planned, key := b.bound.Keys[k], linkKey{Position: k, Type: b.bound.Keys[k].Type}
	if calendar.IsColumn(planned.Calendar) || k == b.bound.TimeKey {
		key.Column, key.Bin = planned.Source, planned.Bin
	}
	return key
}

// startLinks puts the key at position first before the others.
func (b *builder) startLinks(rows, first int) {
	if !b.Links || !b.bound.Grouped || rows > maxLinkedRows {
		return
	}
	keys := make([]linkKey, len(b.bound.Keys))
	for k := range keys {
		keys[k] = b.describeKey(k)
	}
	b.links = &links{Keys: keys, Rows: [][]any{}, Fields: map[string][]any{}, Winners: b.winners(keys)}
	if first > 0 {
		b.links.Keys = slices.Insert(without(keys, first), 0, keys[first])
	}
}

func (b *builder) winners(keys []linkKey) *winners {
	if !b.bound.Other {
		return nil
	}
	var ranked [][]table.Value
	if b.bound.TopSeries {
		keys, ranked = without(keys, b.bound.TimeKey), b.result.Series
	} else {
		for _, row := range b.result.Rows {
			ranked = append(ranked, row.Key)
		}
	}
	found := &winners{Keys: keys}
	for _, key := range ranked {
		if !isOther(key) {
			found.Values = append(found.Values, b.linkValues(keys, key))
		}
	}
	if len(found.Values) == len(ranked) || len(found.Values) > maxWinners {
		return nil
	}
	return found
}

// linkRows records the first few keys of each row.
func (b *builder) linkRows(rows []engine.Row, keys int) {
	b.startLinks(len(rows), 0)
	for _, row := range rows {
		b.linkRow(row.Key[:keys])
	}
}

func (b *builder) linkBuckets(buckets []table.Instant) {
	b.startLinks(len(buckets), b.bound.TimeKey)
	for _, bucket := range buckets {
		b.linkRow([]table.Value{bucket})
	}
}

func (b *builder) linkRow(values []table.Value) {
	if b.links != nil {
		b.links.Rows = append(b.links.Rows, b.linkValues(b.links.Keys, values))
	}
}

// linkField records the last few keys, which all of a field's cells share.
func (b *builder) linkField(name string, values []table.Value) {
	if b.links != nil {
		b.links.Fields[name] = b.linkValues(b.links.Keys[len(b.links.Keys)-len(values):], values)
	}
}

// isOther recognises the group of all that a top t leaves out.
func isOther(key []table.Value) bool { return slices.Contains(key, table.Value(table.Other{})) }

func (b *builder) linkValues(keys []linkKey, values []table.Value) []any {
	spelled := make([]any, len(values))
	for i, v := range values {
		start, isTime := v.(table.Instant)
		switch {
		case v == table.Other{}:
			spelled[i] = otherValue
		case isTime && keys[i].Position == b.bound.TimeKey:
			spelled[i] = []string{table.Format(start), table.Format(b.bucketEnd(start))}
		case v != nil:
			spelled[i] = table.Format(v)
		}
	}
	return spelled
}
