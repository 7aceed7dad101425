package frames

import (
	"slices"

	"github.com/ifocus/ifocus-datasource/internal/calendar"
	"github.com/ifocus/ifocus-datasource/internal/engine"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

// maxLinkedRows is more bars or points than anyone can click on.
const maxLinkedRows = 5000

// links tells the front end which group a cell of the frames stands for: the
// keys of its row, then those of its field. Labels will not do, since they are
// made for people.
type links struct {
	Keys []linkKey `json:"keys"`
	// Rows has an entry per row of the frame, or per bucket of a time series. That of Other is null.
	Rows [][]any `json:"rows"`
	// Fields has an entry per value field, by its display name.
	Fields map[string][]any `json:"fields"`
}

// linkKey describes a GROUP BY term. Its values are null or text, and a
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
	b.links = &links{Keys: []linkKey{}, Rows: [][]any{}, Fields: map[string][]any{}}
	for k := range b.bound.Keys {
		if k == first {
			b.links.Keys = append([]linkKey{b.describeKey(k)}, b.links.Keys...)
		} else {
			b.links.Keys = append(b.links.Keys, b.describeKey(k))
		}
	}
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
	if b.links != nil && !isOther(values) {
		b.links.Fields[name] = b.linkValues(b.links.Keys[len(b.links.Keys)-len(values):], values)
	}
}

// isOther recognises the group of all that a top t leaves out, which no filter on a key describes.
func isOther(key []table.Value) bool { return slices.Contains(key, table.Value(table.Other{})) }

func (b *builder) linkValues(keys []linkKey, values []table.Value) []any {
	if isOther(values) {
		return nil
	}
	spelled := make([]any, len(values))
	for i, v := range values {
		if start, ok := v.(table.Instant); ok && keys[i].Position == b.bound.TimeKey {
			spelled[i] = []string{table.Format(start), table.Format(b.bucketEnd(start))}
		} else if v != nil {
			spelled[i] = table.Format(v)
		}
	}
	return spelled
}
