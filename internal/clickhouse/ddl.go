package clickhouse

import (
	"fmt"
	"slices"
	"strings"

	"github.com/ifocus/ifocus-datasource/internal/table"
)

const (
	// indexGranularity is finer than the default, as a round reads at least a granule for
	// each group, slab and part. At 1024, a full scan takes a quarter longer.
	indexGranularity = 4096
	// Times that span more than this are not partitioned by month, as there would be too many parts.
	longestPartitioned = 20 * 366 * table.Day
)

// columnFor picks the type that holds a spooled column without loss.
func columnFor(p *profile, nullable, modern bool) *column {
	declared, comment := "Float64", ""
	switch p.Type {
	case table.Int:
		declared = "Int64"
	case table.Text:
		declared = "String"
	case table.Bool:
		declared = "Bool"
		if !modern {
			declared, comment = "UInt8", commentBoolean
		}
	case table.Time:
		declared, comment = timeType(p, modern)
	}
	if nullable {
		declared = "Nullable(" + declared + ")"
	}
	if modern && p.Type == table.Text && len(p.texts) <= fewValues {
		declared = "LowCardinality(" + declared + ")"
	}
	return newColumn(p.Name, declared, comment)
}

func timeType(p *profile, modern bool) (declared, comment string) {
	holds := func(declared string) bool {
		c := newColumn(p.Name, declared, "")
		low, high := c.limits()
		return span{low * c.tick, high*c.tick + 1}.contains(p.times)
	}
	switch {
	case p.Date && holds("Date") && holds("DateTime"): // old servers tell the month only of such dates
		return "Date", ""
	case p.Date && modern && holds("Date32"):
		return "Date32", ""
	case p.Date:
		return "Int64", commentMicroseconds + " " + commentDate
	case modern && holds("DateTime64(6)"):
		return "DateTime64(6, 'UTC')", ""
	case !modern && !p.fractions && holds("DateTime"):
		return "DateTime('UTC')", ""
	}
	return "Int64", commentMicroseconds
}

func (c *column) definition() string {
	sql := quoteName(c.Name) + " " + c.declared
	if c.comment != "" {
		sql += " COMMENT " + quoteText(c.comment)
	}
	return sql
}

// alteration sets the comment in a step of its own, as old servers drop it from a definition.
func (c *column) alteration(verb string) string {
	sql := verb + " COLUMN " + quoteName(c.Name) + " " + c.declared
	if c.comment != "" {
		sql += ", COMMENT COLUMN " + quoteName(c.Name) + " " + quoteText(c.comment)
	}
	return sql
}

func definitions(columns []*column) string {
	all := make([]string, len(columns))
	for i, c := range columns {
		all[i] = c.definition()
	}
	return strings.Join(all, ", ")
}

// newTable returns the columns of a table for the spooled rows, and what follows its name in CREATE TABLE.
func (w *Writer) newTable(server *server) ([]*column, string, error) {
	var columns []*column
	for _, p := range w.spool.columns {
		columns = append(columns, columnFor(p, p.values < w.spool.rows, server.modern()))
	}
	order, keys := []string{slabColumn}, []string{}
	for _, name := range w.options.Cluster {
		c := findColumn(columns, name)
		if c == nil {
			return nil, "", table.Invalidf("the data has no column %q to cluster by", name)
		}
		if !slices.Contains(order, c.raw) {
			order = append(order, c.raw)
		}
		if w.spool.column(name).hasFewValues() && !slices.Contains(keys, name) {
			keys = append(keys, name)
		}
	}
	partition := ""
	if name := w.options.Time; name != "" {
		c := findColumn(columns, name)
		if c == nil || (c.Type != table.Time && w.spool.column(name).Type != table.Unknown) {
			return nil, "", table.Invalidf("the data has no time column %q", name)
		}
		c.comment = strings.TrimSpace(c.comment + " " + commentTimeColumn)
		if strings.HasPrefix(c.declared, "Date") && w.spool.column(name).times.length() <= float64(longestPartitioned) {
			partition = " PARTITION BY toYYYYMM(" + quoteName(name) + ")"
			if !slices.Contains(order, c.raw) { // so that the index finds a short range within a month
				order = append(order, c.raw)
			}
		}
	}
	elements, settings := definitions(columns)+", "+slabColumn+" "+slabDefinition, fmt.Sprint("index_granularity = ", indexGranularity)
	// Before version 25, a projection could stand in the way of DELETE.
	if len(keys) > 0 && server.major() >= 25 {
		elements, settings = elements+", "+projectionSQL(columns, keys), settings+", lightweight_mutation_projection_mode = 'rebuild'"
	}
	return columns, fmt.Sprintf("(%s) ENGINE = MergeTree%s ORDER BY (%s) SETTINGS %s", elements, partition, strings.Join(order, ", "), settings), nil
}

// fitTable returns the existing table's columns that an insert names, as they
// will be after the alterations that the spooled rows need.
func (w *Writer) fitTable(modern bool) (columns []*column, alterations []string, err error) {
	for _, p := range w.spool.columns {
		if c := findColumn(w.existing.all, p.Name); c == nil {
			c = columnFor(p, true, modern)
			columns, alterations = append(columns, c), append(alterations, c.alteration("ADD"))
		} else if c.computed() {
			return nil, nil, table.Invalidf("ClickHouse computes column %q itself: leave it out of the data", p.Name)
		}
	}
	for _, c := range w.existing.all {
		p := w.spool.column(c.Name)
		if p == nil && (c.defaultKind != "" || c.nullable || c.Type == "") {
			continue
		}
		wider := c.widened(p, w.spool.rows)
		if wider.declared != c.declared {
			alterations = append(alterations, wider.alteration("MODIFY"))
		}
		columns = append(columns, wider)
	}
	return columns, alterations, nil
}

func (c *column) computed() bool { return c.defaultKind == "MATERIALIZED" || c.defaultKind == "ALIAS" }

// widened makes room for fractions and nulls. A nil profile is a column that the data lacks.
func (c *column) widened(p *profile, rows int64) *column {
	declared := c.declared
	if p != nil && p.Type == table.Float && c.Type == table.Int {
		declared = strings.Replace(declared, c.stored, "Float64", 1)
	}
	if !c.nullable && rows > 0 && (p == nil || p.values < rows) {
		if inner, found := strings.CutPrefix(declared, "LowCardinality("); found {
			declared = "LowCardinality(Nullable(" + inner + ")"
		} else {
			declared = "Nullable(" + declared + ")"
		}
	}
	return newColumn(c.Name, declared, c.comment)
}
