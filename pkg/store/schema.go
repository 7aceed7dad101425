package store

import (
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/ifocus/ifocus-datasource/internal/table"
)

// SetLayout names the time column, which may be empty, and the cluster columns:
// the usual GROUP BY columns, most used first. It must come before the first
// Append. An empty argument leaves that setting as it is.
func (w *Writer) SetLayout(time string, cluster []string) error {
	m := w.next
	if (time == "" || time == m.Time) && (len(cluster) == 0 || slices.Equal(cluster, m.Cluster)) {
		return nil
	}
	if w.folder == nil {
		return errEnded
	}
	if len(m.Segments) > 0 || w.buffer.Rows() > 0 {
		return table.Invalidf("table %q has time column %q and cluster columns %q; to change them, replace the table",
			w.name, m.Time, strings.Join(m.Cluster, ","))
	}
	for i, name := range cluster {
		if slices.Contains(cluster[:i], name) {
			return table.Invalidf("cluster column %q is named twice", name)
		}
	}
	if time != "" {
		m.Time = time
	}
	if len(cluster) > 0 {
		m.Cluster = slices.Clone(cluster)
	}
	return nil
}

// admit checks a batch and widens the table's columns to hold it.
func (m *manifest) admit(batch *Batch) error {
	positions := make(map[string]int, len(m.Columns))
	for i, c := range m.Columns {
		positions[c.Name] = i
	}
	seen := make(map[string]bool, len(batch.Vectors))
	for i := range batch.Vectors {
		v := &batch.Vectors[i]
		if v.Name == "" || seen[v.Name] || !utf8.ValidString(v.Name) || strings.ContainsRune(v.Name, 0) {
			return table.Invalidf("column name %q is empty, repeated or not plain UTF-8; rename the column", v.Name)
		}
		seen[v.Name] = true
		if err := checkVector(v, batch.Rows); err != nil {
			return err
		}
		if v.Name == m.Time && v.Type != table.Time && v.Type != table.Unknown {
			return table.Invalidf("the time column %q holds %s values; name a column of times", v.Name, v.Type)
		}
		at, exists := positions[v.Name]
		if !exists {
			at = len(m.Columns)
			m.Columns = append(m.Columns, table.Field{Column: Column{Name: v.Name, Type: table.Unknown}})
		}
		if !m.Columns[at].Admit(v, batch.Rows) {
			return table.Invalidf("column %q holds %s values and the new rows have %s ones; "+
				"convert them, or replace the table with all its rows", v.Name, m.Columns[at].Type, v.Type)
		}
	}
	return nil
}

func checkVector(v *Vector, rows int) error {
	var length int
	switch v.Type {
	case table.Unknown:
		return nil
	case table.Int, table.Bool, table.Time:
		length = len(v.Ints)
	case table.Float:
		length = len(v.Floats)
	case table.Text:
		length = len(v.Codes)
		for row, code := range v.Codes[:min(length, rows)] {
			if int64(code) >= int64(len(v.Dict)) && (row >= len(v.Nulls) || !v.Nulls[row]) {
				return fmt.Errorf("column %q has a code outside its dictionary", v.Name)
			}
		}
	default:
		return fmt.Errorf("column %q has the unknown type %q", v.Name, v.Type)
	}
	if length < rows || (v.Nulls != nil && len(v.Nulls) < rows) {
		return fmt.Errorf("column %q has fewer values than the batch has rows", v.Name)
	}
	return nil
}

// checkLayout makes sure that the layout names columns that the table has.
func (m *manifest) checkLayout() error {
	var info Info
	info.SetFields(m.Columns)
	for _, name := range append([]string{m.Time}, m.Cluster...) {
		if _, ok := info.Column(name); !ok && name != "" && len(m.Columns) > 0 {
			return table.Invalidf("the rows have no column %q to use as a time or cluster column", name)
		}
	}
	return nil
}
