package query

import (
	"cmp"
	"slices"
	"strings"

	"github.com/ifocus/ifocus-datasource/internal/calendar"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

// autoBuckets is about the most "auto" buckets where no dashboard sets the interval.
const autoBuckets = 200

// bindKeys binds GROUP BY and the dashboard's additions to it, each key once.
func (b *binder) bindKeys() error {
	q := &b.query
	keys := slices.Clone(q.GroupBy)
	for _, name := range q.AdHocGroupBy {
		if len(foldedMatches(name, b.names)) == 0 {
			b.notice("The results are not grouped by %.80q: the table %q has no such column.", name, q.Table)
			continue
		}
		keys = append(keys, Key{Column: name})
	}
	q.GroupBy = nil
	positions := make([]int, len(keys))
	for i, k := range keys {
		var err error
		if positions[i], err = b.addKey(k); err != nil {
			return err
		}
		if err := q.checkCounts(); err != nil {
			return err
		}
	}
	q.OrderBy = slices.Clone(q.OrderBy)
	for i, o := range q.OrderBy {
		if o.Key != nil {
			q.OrderBy[i].Key = &positions[*o.Key]
		}
	}
	b.bound.TimeKey = q.timeKey()
	return nil
}

func (b *binder) addKey(k Key) (position int, err error) {
	planned, result, err := b.planKey(&k)
	if err != nil {
		return 0, err
	}
	if i := slices.IndexFunc(b.bound.Plan.Keys, func(other table.Key) bool {
		return other.Column == planned.Column && other.Bin == planned.Bin && other.Calendar == planned.Calendar
	}); i >= 0 {
		return i, nil
	}
	result.Name = cmp.Or(k.Alias, result.Name)
	b.query.GroupBy = append(b.query.GroupBy, k)
	b.bound.Plan.Keys = append(b.bound.Plan.Keys, planned)
	b.bound.Keys = append(b.bound.Keys, result)
	b.bound.Ordinal = b.bound.Ordinal || !k.plain()
	return len(b.bound.Keys) - 1, nil
}

// planKey makes a key exact, and returns its plan and its column in the result.
func (b *binder) planKey(k *Key) (table.Key, table.Column, error) {
	find := b.column
	if k.Bucket != "" || k.Part != "" {
		find = b.timeColumn
	}
	column, err := find(k.Column)
	k.Column = column.Name
	planned := table.Key{Column: column.Name, Bin: k.Bin}
	switch {
	case err != nil:
	case k.Part != "":
		planned.Calendar = calendar.Part{Field: calendar.Unit(k.Part), Zone: b.bound.TimeZone}
		column = table.Column{Name: strings.ToLower(k.Part) + "(" + column.Name + ")", Type: table.Int}
	case k.Bucket != "":
		planned.Calendar, err = b.planBucket(k)
		column.Type = table.Time
	case k.binned() && !column.Type.Numeric():
		err = table.Invalidf("bins need a numeric column, but %q is %s", column.Name, column.Type)
	case k.binned():
		column.Type = table.Float
	}
	if b.info.Traits[k.Column].Date {
		planned.Calendar = calendar.OnDates(planned.Calendar, b.bound.TimeZone)
	}
	return planned, column, err
}

// timeColumn finds a column of times. The empty name is the table's time column.
func (b *binder) timeColumn(name string) (table.Column, error) {
	if name = cmp.Or(name, b.info.Time); name == "" {
		return table.Column{}, table.Invalidf("the table %q has no time column: name a column of times, or choose one when loading", b.query.Table)
	}
	column, err := b.column(name)
	if err == nil && column.Type != table.Time && column.Type != table.Unknown {
		err = table.Invalidf("the column %q is %s, not time: choose another, or load it as a time", column.Name, column.Type)
	}
	return column, err
}

func (b *binder) planBucket(k *Key) (table.Calendar, error) {
	if unit, ok := calendar.ParseUnit(k.Bucket); ok && k.TimeZone == "" {
		k.Bucket = string(unit)
		return calendar.Trunc{Unit: unit, Zone: b.bound.TimeZone}, nil
	}
	if k.Bucket == autoBucket {
		width := b.bound.Display.widen(b.autoWidth())
		if oneDay := (calendar.Width{Days: 1}); b.info.Traits[k.Column].Date && width.Approximate() < oneDay.Approximate() {
			width = oneDay
		}
		k.Bucket = width.String()
	}
	width, err := bucketWidth(k.Bucket)
	if err != nil {
		return nil, err
	}
	zone, err := calendar.LoadZone(cmp.Or(k.TimeZone, b.query.TimeZone))
	if err != nil {
		return nil, err
	}
	// The SQL that is shown calls a bucket with a zone time_bucket, which this is not.
	if onClock, ok := calendar.TimeGroup(width, zone).(calendar.OnClock); ok && k.TimeZone == "" {
		return onClock, nil
	}
	k.TimeZone = zone.String()
	return calendar.Every{Width: width, Zone: zone}, nil
}

// bucketWidth reads a width, or a unit as one of its kind.
func bucketWidth(bucket string) (calendar.Width, error) {
	if unit, ok := calendar.ParseUnit(bucket); ok {
		width, _ := unit.Width()
		return width, nil
	}
	return calendar.ParseWidth(bucket)
}

// autoWidth is the dashboard's interval. That is made for the dashboard's
// range, so without the range the table's own span decides.
func (b *binder) autoWidth() calendar.Width {
	switch ignored := b.query.IgnoreTimeRange && !usesRange(b.query.Where); {
	case b.env.Interval > 0 && !ignored:
		return calendar.WidthOf(b.env.Interval)
	case b.hasRange() && !ignored:
		return calendar.RoundWidth(b.env.From, b.env.To, autoBuckets)
	default:
		return calendar.RoundWidth(b.info.From, b.info.To, autoBuckets)
	}
}

// checkBuckets refuses at once a time series that would be filled with too many buckets.
func (b *binder) checkBuckets() error {
	bound := b.bound
	if !bound.Format.AlongTime() || bound.To.IsZero() {
		return nil
	}
	width, err := bucketWidth(b.query.GroupBy[bound.TimeKey].Bucket)
	if err == nil && float64(bound.To.UnixMicro()-bound.From.UnixMicro())/width.Approximate() > table.MaxGroups {
		return table.ErrTooManyGroups
	}
	return err
}
