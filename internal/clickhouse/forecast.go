package clickhouse

import (
	"slices"

	"github.com/ifocus/ifocus-datasource/internal/access"
	"github.com/ifocus/ifocus-datasource/internal/expr"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

// Costs are in rows of a plain average, each about 6 ns of processor time. They
// were measured with the benchmark's -cpu flag, and affect speed only.
const (
	// statementCost is a round trip, with the check that follows it.
	statementCost = 4 << 20
	// A row of the exact statement costs more with a percentile, or with a key of many values.
	rankedRowCost   = 5
	manyKeysRowCost = 8
	// A sampled row is also tested for its part and slab, and squared or cut to a window.
	samplingCost = 3
	// A row that is searched for the contenders is counted twice, but seldom grouped.
	contenderRowCost = 5
	// valueCost is that of a value which is sent here for a percentile.
	valueCost = 40
	// seekCost is that of finding a short run of rows in the index, and reading around it.
	seekCost = 25_000

	// stake is the share of the exact statement's cost that sampling may use before it gives way.
	// So a query that is sampled to its end is several times faster, and any other a little slower.
	stake = 0.1
	// sureStake takes its place once that would pay for every row of the groups in dispute.
	sureStake = 0.5
	// leastStatements is how many the stake must pay for.
	leastStatements = 4

	// unpinnedCost is the share of the exact statement's cost that the smallest parts may take.
	unpinnedCost = 1.0 / 64
	mostPinned   = 20_000
)

// The reasons why a plan is left to the exact statement.
const (
	tooFewRows   access.Declined = "there are too few rows for sampling to save time"
	noProjection access.Declined = "no projection of the table lists these groups with their bounds"
	projected    access.Declined = "a projection has the totals"
	notWinning   access.Declined = "sampling to the end would not have saved time"
)

// forecast weighs sampling against the exact statement.
type forecast struct {
	// insists says that the scan goes on even if the exact statement would be quicker.
	insists bool
	ranked  bool
	// The exact statement takes exactRows at exactRowCost each. A sampled row costs rowCost, and a round trip statement.
	exactRows, exactRowCost, rowCost, statement float64
	// passing is the share of the rows that pass the filter, as far as is known.
	passing float64
	spent   float64
}

// exactCost allows for the exact statement reading only the filter's columns of a row that fails it.
func (f *forecast) exactCost() float64 {
	return f.exactRows * (f.exactRowCost*f.passing + (1-f.passing)*2/3)
}

func (f *forecast) affords(cost float64) bool {
	return f.insists || f.spent+cost <= stake*f.exactCost()
}

// firstShare makes a first round cost about as much as its round trip. For a percentile, it fetches every value.
func (f *forecast) firstShare(rows int64) float64 {
	cost := f.rowCost + valueCost*float64(table.BoolInt(f.ranked))
	return min(max(f.statement/cost/float64(max(rows, 1)), 1.0/(1<<16)), 1.0/64)
}

func (t *openTable) newScan(p access.Plan) *sampledScan {
	config := t.backend.client.config
	keys, _ := t.projectionFor(p)
	s := &sampledScan{
		snapshot: snapshot{table: t}, filters: t.split(p.Filter, keys), plan: p,
		shifts: make([]float64, len(p.Measures)), byID: map[string]*member{},
	}
	s.forecast = forecast{
		insists: p.Budgeted || config.AlwaysSample, ranked: slices.ContainsFunc(p.Measures, func(m access.Measure) bool { return m.Ranked }),
		exactRows: rowsDuring(t.state.within(s.times), s.times), exactRowCost: 1, statement: config.statementCost(), passing: 1,
	}
	if s.ranked {
		s.exactRowCost = rankedRowCost
	}
	s.rowCost = s.exactRowCost + samplingCost
	return s
}

// chooseParts pins the parts of a scan whose groups a projection lists, or declines before anything is spent.
func (s *sampledScan) chooseParts() error {
	_, hasProjection := s.table.projectionFor(s.plan)
	alwaysSample := s.table.backend.client.config.AlwaysSample
	inside := slices.DeleteFunc(s.table.state.within(s.times), func(p part) bool { return !s.times.contains(p.span) })
	hasTotals := hasProjection && len(s.rest) == 0 && !s.ranked && !alwaysSample && !s.plan.NoTotals &&
		!slices.ContainsFunc(s.plan.Measures, func(m access.Measure) bool { return m.Filter != nil })
	s.pinned = pin(inside, unpinnedCost/2)
	totalled := float64(rowsOf(s.pinned))
	s.fromTotals = hasTotals && totalled >= max(s.exactRows/2, leastStatements*s.statement) && len(s.pinned) <= mostPinned
	switch {
	case hasTotals && s.during == nil:
		return projected
	case s.fromTotals:
		return nil
	case slices.ContainsFunc(s.plan.Measures, func(m access.Measure) bool { return m.Extremes }):
		return access.Declinef("min and max need every row")
	}
	if err := s.pinForRounds(); err != nil {
		return err
	}
	if !hasProjection && !alwaysSample {
		return noProjection
	}
	return nil
}

// choosePartsToSurvey is chooseParts for a scan of contenders.
func (s *sampledScan) choosePartsToSurvey(asked access.Survey) error {
	if _, hasProjection := s.table.projectionFor(s.plan); hasProjection {
		return access.Declinef("a projection lists them")
	}
	if asked.Weight != nil || slices.ContainsFunc(s.plan.Measures, needsValues) {
		return access.Declinef("only counts can be bounded without a projection")
	}
	s.rowCost = contenderRowCost
	if slices.ContainsFunc(columnsOf(asked.Keys...), func(c *expr.Column) bool { return s.table.column(c.Name).mayHaveManyValues() }) {
		s.exactRowCost = manyKeysRowCost
	}
	return s.pinForRounds()
}

// foreseeContenders takes in a survey of so many rows. If the contenders have few of the table's
// rows, either an index makes the exact statement quick, or they are too alike to tell apart.
func (s *sampledScan) foreseeContenders(sampled, theirRows float64, manyKeys bool) {
	s.spent += 2*s.statement + sampled*(s.exactRowCost+samplingCost)
	s.exactRows = min(s.exactRows, 8*theirRows)
	if !manyKeys {
		s.exactRowCost = 1
	}
}

func (s *sampledScan) pinForRounds() error {
	parts := s.table.state.within(s.times)
	rows, unpinnedRowCost := float64(rowsOf(parts)), s.exactRowCost+samplingCost+valueCost*float64(table.BoolInt(s.ranked))
	s.pinned = pin(parts, unpinnedCost*s.exactRowCost/unpinnedRowCost*s.exactRows/max(rows, 1))
	switch {
	// A short range in long parts makes every round read more rows for those that it keeps.
	case len(s.pinned) == 0 || !s.affords(leastStatements*s.statement*rows/max(s.exactRows, 1)):
		return tooFewRows
	case len(s.pinned) > mostPinned:
		return access.Declinef("the table has too many parts")
	case !s.affords(2 * unpinnedRowCost * (rows - float64(rowsOf(s.pinned)))):
		return access.Declinef("the replicas do not have the same parts yet")
	}
	if !slices.ContainsFunc(s.pinned, func(p part) bool { return !s.times.contains(p.span) }) {
		s.during = nil
	}
	return nil
}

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
	case p.Exact:
		return access.Declinef("one statement gives the exact answer")
	case t.withdrawn != "":
		return access.Declined(t.withdrawn)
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
	// Tests list the groups by a scan, as if a projection had these keys.
	keys = slices.Clone(t.sorted)
	for _, key := range grouped {
		if c, isBare := key.(*expr.Column); isBare && c.Kind != table.Time {
			keys = append(keys, c.Name)
		}
	}
	return keys, false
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
