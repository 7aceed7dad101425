package clickhouse

import (
	"cmp"
	"slices"

	"github.com/ifocus/ifocus-datasource/internal/access"
	"github.com/ifocus/ifocus-datasource/internal/expr"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

// Costs are in rows of the exact statement. They are rough, and affect speed only.
const (
	// statementCost is a round trip, with the check that follows it.
	statementCost = 1 << 20
	// A sampled row is tested for its slab, grouped even if it fails the filter, and squared.
	sampledRowCost = 2
	// seekCost is what is decompressed around a short run of rows.
	seekCost = 4096

	// stake is the share of the exact statement's cost that sampling may use before it gives way.
	// So a query that is sampled to its end is several times faster, and any other a little slower.
	stake = 0.15
	// leastStatements is how many the stake must pay for.
	leastStatements = 4

	// unpinnedShare is the share of the rows, in the smallest parts, that is read whole.
	// Those parts are the ones that merge while a query runs.
	unpinnedShare = 1.0 / 128
	mostPinned    = 20_000
)

// The reasons why a plan is left to the exact statement.
const (
	tooFewRows   access.Declined = "there are too few rows for sampling to save time"
	narrowRange  access.Declined = "the time range is a small part of the parts that hold it"
	noProjection access.Declined = "no projection of the table lists these groups with their bounds"
	projected    access.Declined = "a projection has the totals"
	notWinning   access.Declined = "sampling to the end would not have saved time"
)

// filters is a plan's filter in three parts that must all hold.
type filters struct {
	// frame is on the keys of a projection, so that it can count the rows that pass.
	frame []expr.Expr
	// during is on the partition key's time column, and passes times.
	during expr.Expr
	times  span
	rest   []expr.Expr
}

func (d *description) split(filter expr.Expr, projectionKeys []string) filters {
	f := filters{times: allTime}
	for _, conjunct := range expr.Conjuncts(filter) {
		column, times, isRange := timeRange(conjunct)
		switch {
		case usesOnly(projectionKeys, conjunct):
			f.frame = append(f.frame, conjunct)
		case isRange && f.during == nil && d.column(column.Name) == d.partitionTime:
			f.during, f.times = conjunct, times
		default:
			f.rest = append(f.rest, conjunct)
		}
	}
	return f
}

func usesOnly(names []string, exprs ...expr.Expr) bool {
	return !slices.ContainsFunc(columnsOf(exprs...), func(c *expr.Column) bool { return !slices.Contains(names, c.Name) })
}

// rowsWithin counts the rows of the parts that a filter's time range does not rule out.
func (t *openTable) rowsWithin(filter expr.Expr) int64 {
	if t.state == nil {
		return t.info.Rows
	}
	return rowsOf(t.state.within(t.split(filter, nil).times))
}

// checkSamplable says why the guarantee cannot be kept for a plan, if it cannot.
func (t *openTable) checkSamplable(p access.Plan) error {
	used := []expr.Expr{p.Filter}
	for _, key := range p.Keys {
		used = append(used, key.Expr)
	}
	for _, m := range p.Measures {
		used = append(used, m.Arg, m.Filter)
	}
	columns := slices.Concat(t.all, t.stored)
	usesAlias := slices.ContainsFunc(columnsOf(used...), func(used *expr.Column) bool {
		return slices.ContainsFunc(columns, func(c *column) bool { return c.Name == used.Name && c.defaultKind == "ALIAS" })
	})
	switch {
	case t.withdrawn != "":
		return access.Declined(t.withdrawn)
	case slices.ContainsFunc(p.Measures, func(m access.Measure) bool { return m.Ranked }):
		return access.Declinef("percentiles are not sampled on ClickHouse")
	case usesAlias && slices.ContainsFunc(columns, (*column).volatile):
		return access.Declinef("an ALIAS column depends on the clock, chance or other data, so its values have no fixed bounds. Store the column")
	case t.server.values[applyMutations] == "1":
		return access.Declinef("with %s, rows can change while their parts do not", applyMutations)
	case slices.ContainsFunc(t.state.parts, part.isPatch):
		return access.Declinef("updates are waiting in patch parts")
	}
	return nil
}

// projectionFor returns the keys of the projection that can list a plan's groups under the most of its filter.
func (t *openTable) projectionFor(p access.Plan) (keys []string, found bool) {
	var grouped []expr.Expr
	for _, key := range p.Keys {
		grouped = append(grouped, key.Expr)
	}
	for _, candidate := range t.projections {
		if usesOnly(candidate, grouped...) && (!found || len(t.split(p.Filter, candidate).frame) > len(t.split(p.Filter, keys).frame)) {
			keys, found = candidate, true
		}
	}
	if found || !t.backend.client.config.AlwaysSample {
		return keys, found
	}
	keys = slices.Clone(t.sorted)
	for _, key := range grouped {
		if c, isBare := key.(*expr.Column); isBare && c.Kind != table.Time {
			keys = append(keys, c.Name)
		}
	}
	return keys, true
}

// pin chooses the parts that every statement of a scan is to read: all but the smallest, and those that a replica lacks.
func pin(parts []part) []part {
	spare := int64(unpinnedShare * float64(rowsOf(parts)))
	parts = slices.DeleteFunc(slices.Clone(parts), func(p part) bool { return p.lagging })
	slices.SortStableFunc(parts, func(a, b part) int { return cmp.Compare(a.rows, b.rows) })
	for len(parts) > 0 && parts[0].rows <= spare {
		parts, spare = parts[1:], spare-parts[0].rows
	}
	return parts
}

// rowsDuring guesses how many of some parts' rows are in a range.
func rowsDuring(parts []part, times span) (rows float64) {
	for _, p := range parts {
		share := 1.0
		if p.bounded() {
			share = p.intersect(times).length() / p.length()
		}
		rows += share * float64(p.rows)
	}
	return rows
}
