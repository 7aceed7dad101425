package differential

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"time"

	"pgregory.net/rapid"

	"github.com/ifocus/ifocus-datasource/internal/table"
)

// Table is random rows and the way to load them.
type Table struct {
	Name string
	// Appends holds the batches of each commit. Later ones add columns, lack some, and widen others.
	Appends [][]*table.Batch
	Time    string
	Cluster []string
	// SegmentRows, Seed and Compact are for a store.
	SegmentRows int
	Seed        uint64
	Compact     bool

	shape shape
}

// The columns of every random table.
const (
	stamp   = "ts"        // time
	seen    = "Seen At"   // time, in no order
	booked  = "booked"    // date
	rate    = "rate"      // 32-bit float
	region  = "region"    // a few awkward texts, some of them rare
	size    = `Größe "x"` // three texts
	visitor = "visitor"   // many texts
	code    = "code"      // a few integers
	serial  = "serial"    // integers from all of int64
	enabled = "enabled"   // boolean
	amount  = "amount"    // integer measure
	price   = "price"     // float measure, with NaN and infinities
	widened = "widened"   // integer at first, float later
	sparse  = "sparse"    // missing from some appends
	void    = "void"      // only nulls
)

var regions = []string{
	"north", "south", "East", "west", "", "o'hare", `back\slash`, "100%", "a_b", "İzmir", "日本", "two\nlines", "null", "$5", "NORTH",
}

// shape is what sets one random table apart from another.
type shape struct {
	Rows, Appends     int
	Regions, Visitors int
	Start             time.Time
	Span              time.Duration
	InTimeOrder       bool
	NullShare         float64
	// A measure is Offset + Spread × (its groups' effects + noise), and now and then an Outlier.
	Offset, Spread, Outlier float64
	// Transfer bounds the size of a balance.
	Transfer int
}

func (t Table) String() string {
	return fmt.Sprintf("%+v time=%q cluster=%q segmentRows=%d compact=%t", t.shape, t.Time, t.Cluster, t.SegmentRows, t.Compact)
}

// Batches lists the batches of all appends.
func (t Table) Batches() []*table.Batch { return slices.Concat(t.Appends...) }

func oneOf[T any](random *rand.Rand, choices ...T) T { return choices[random.IntN(len(choices))] }

// inTurn goes through the choices as the seed counts up, so that even a few tables cover them.
func inTurn[T any](seed uint64, choices ...T) T { return choices[seed%uint64(len(choices))] }

// randomTable makes a table of so many rows. It does not draw from rapid, which
// would favour the first of all choices and reload the table for every query.
func randomTable(seed uint64, rows int) Table {
	random := rand.New(rand.NewPCG(seed, 0))
	s := shape{
		Rows: rows, Appends: inTurn(seed, 3, 1, 2, 5),
		Regions: oneOf(random, 3, 6, len(regions)), Visitors: oneOf(random, 40, 300, 3000),
		// Each is just before a change of the clocks in some of the zones, or before 1970.
		Start:       oneOf(random, date(2021, 11, 6), date(2021, 3, 13), date(2017, 10, 14), date(2021, 10, 1), date(1969, 12, 30)),
		Span:        oneOf(random, 3*day, 3*day, 40*day, 800*day),
		InTimeOrder: random.IntN(3) > 0, NullShare: inTurn(seed, 0, 0.02, 0.3),
		Offset: inTurn(seed, 0, 100, 1e12, 0, -5000), Spread: oneOf(random, 1.0, 10, 300, 1e7), Outlier: oneOf(random, 0.0, 0, 40, -2000),
		Transfer: inTurn[int](seed, 1e17, 1e12, 1<<62, 1e15),
	}
	t := Table{
		Name: fmt.Sprintf("random_%d_%d", rows, seed), shape: s, Seed: seed, Compact: random.IntN(3) == 0,
		Time: inTurn(seed, stamp, booked, stamp, "", stamp),
		Cluster: inTurn(seed, nil, []string{region}, []string{region, code}, []string{visitor},
			[]string{code, size}, []string{lane, region}, []string{enabled, region}, []string{booked, region}),
		SegmentRows: oneOf(random, 0, rows/3+1, rows/11+1),
	}
	maker := rowMaker{shape: s, random: random}
	for i := range s.Appends {
		count := (i+1)*rows/s.Appends - i*rows/s.Appends
		t.Appends = append(t.Appends, []*table.Batch{maker.batch(i, count/3), maker.batch(i, count-count/3)})
	}
	return t
}

const day = 24 * time.Hour

func date(year int, month time.Month, dayOfMonth int) time.Time {
	return time.Date(year, month, dayOfMonth, 0, 0, 0, 0, time.UTC)
}

type rowMaker struct {
	shape
	random *rand.Rand
	made   int
}

// traits are the parts of a row that its measures depend on.
type traits struct {
	region, code int
	progress     float64
}

func (m *rowMaker) batch(appendIndex, rows int) *table.Batch {
	all := make([]traits, rows)
	for i := range all {
		all[i] = m.traits()
	}
	batch := &table.Batch{Rows: rows}
	add := func(name string, columnType table.Type, nullShare float64, value func(traits) table.Value) {
		batch.Vectors = append(batch.Vectors, Vector(name, columnType, rows, func(i int) table.Value {
			if m.random.Float64() < nullShare {
				return nil
			}
			return value(all[i])
		}))
	}
	add(stamp, table.Time, m.NullShare/10, func(r traits) table.Value { return m.instant(r.progress, time.Second) })
	add(seen, table.Time, m.NullShare, func(traits) table.Value { return m.instant(m.random.Float64(), time.Microsecond) })
	add(booked, table.Time, m.NullShare/10, func(r traits) table.Value { return table.Instant(m.minute(r.progress).Truncate(day).UnixMicro()) })
	vectorNamed(batch, booked).Date = true
	add(rate, table.Float, m.NullShare, m.rate)
	add(region, table.Text, m.NullShare/2, func(r traits) table.Value { return regions[r.region] })
	add(size, table.Text, 0, func(traits) table.Value { return oneOf(m.random, "S", "M", "M", "L") })
	add(visitor, table.Text, m.NullShare, func(traits) table.Value { return fmt.Sprint("v", m.random.IntN(m.Visitors)) })
	add(code, table.Int, m.NullShare/2, func(r traits) table.Value { return int64(r.code) })
	add(serial, table.Int, m.NullShare, m.serial)
	add(enabled, table.Bool, m.NullShare, func(traits) table.Value { return m.random.IntN(4) == 0 })
	add(amount, table.Int, m.NullShare/3, m.amount)
	add(price, table.Float, m.NullShare, m.price)
	if appendIndex == 0 {
		add(widened, table.Int, 0, func(r traits) table.Value { return int64(r.code * m.random.IntN(20)) })
	} else {
		add(widened, table.Float, 0, func(r traits) table.Value { return float64(r.code*m.random.IntN(80)) / 4 })
	}
	if (appendIndex+m.Appends)%2 == 1 {
		add(sparse, table.Int, 0, func(r traits) table.Value { return int64(r.region*3 + m.random.IntN(4)) })
	}
	add(void, table.Unknown, 1, nil)
	m.plant(batch)
	return batch
}

// vectorNamed returns nil if the batch lacks the column.
func vectorNamed(batch *table.Batch, name string) *table.Vector {
	if at := slices.IndexFunc(batch.Vectors, func(v table.Vector) bool { return v.Name == name }); at >= 0 {
		return &batch.Vectors[at]
	}
	return nil
}

func (m *rowMaker) traits() traits {
	// The last region has about two rows, and the others fall off in size.
	r := traits{region: int(float64(m.Regions-1) * math.Pow(m.random.Float64(), 1.5)), code: m.random.IntN(5) - 2, progress: m.random.Float64()}
	if m.random.IntN(m.Rows) < 2 {
		r.region = m.Regions - 1
	}
	if m.InTimeOrder {
		r.progress = (float64(m.made) + r.progress) / float64(m.Rows)
	}
	m.made++
	return r
}

// minutes is how many different minutes the times of a table fall in. DuckDB's
// calendars are slow, so the truth asks them only once a minute.
const minutes = 700

func (s shape) minute(progress float64) time.Time {
	return s.Start.Add(time.Duration(math.Floor(progress*minutes) / minutes * float64(s.Span))).Truncate(time.Minute)
}

func (m *rowMaker) instant(progress float64, precision time.Duration) table.Instant {
	within := time.Duration(m.random.Int64N(int64(time.Minute))).Truncate(precision)
	return table.Instant(m.minute(progress).Add(within).UnixMicro())
}

func (m *rowMaker) serial(traits) table.Value {
	if m.random.IntN(10) == 0 {
		return oneOf[int64](m.random, math.MinInt64, math.MaxInt64, 1<<53, 1<<53+1, -1, 0)
	}
	return int64(m.random.Uint64()) >> m.random.IntN(64)
}

func (m *rowMaker) measure(r traits) float64 {
	if m.Outlier != 0 && m.random.IntN(m.Rows) < 3 {
		return m.Offset + m.Spread*m.Outlier
	}
	return m.Offset + m.Spread*(float64(r.region*7%5+r.code)+3*math.Sin(9*r.progress)+2*m.random.NormFloat64())
}

func (m *rowMaker) amount(r traits) table.Value { return int64(m.measure(r)) }

// rate is a number that a float32 prints as: tenths, or sevenths with all its digits.
func (m *rowMaker) rate(r traits) table.Value {
	n := m.random.IntN(30) + r.code
	printed, _ := strconv.ParseFloat(strconv.FormatFloat(float64(n)/oneOf(m.random, 10.0, 10, 7), 'g', -1, 32), 64)
	return printed
}

func (m *rowMaker) price(r traits) table.Value {
	switch {
	case r.region == 3:
		return nil // a group whose aggregate is null
	case r.region == 4:
		return 0.1 // a constant group, far from the others
	case m.NullShare > 0 && m.random.IntN(50) == 0:
		return oneOf(m.random, math.NaN(), math.Inf(1), math.Inf(-1))
	}
	return m.measure(r) / 3
}

// Vector builds a column from the value of each row.
func Vector(name string, columnType table.Type, rows int, value func(row int) table.Value) table.Vector {
	v := table.Vector{Column: table.Column{Name: name, Type: columnType}}
	if columnType == table.Unknown {
		return v
	}
	nulls, codes := make([]bool, rows), map[string]uint32{}
	for row := range rows {
		x := value(row)
		nulls[row] = x == nil
		switch columnType {
		case table.Float:
			number, _ := x.(float64)
			v.Floats = append(v.Floats, number)
		case table.Text:
			text, _ := x.(string)
			if _, known := codes[text]; !known {
				codes[text], v.Dict = uint32(len(v.Dict)), append(v.Dict, text)
			}
			v.Codes = append(v.Codes, codes[text])
		default:
			v.Ints = append(v.Ints, asInt(x))
		}
	}
	if slices.Contains(nulls, true) {
		v.Nulls = nulls
	}
	return v
}

func asInt(value table.Value) int64 {
	switch v := value.(type) {
	case bool:
		return table.BoolInt(v)
	case table.Instant:
		return int64(v)
	case int64:
		return v
	}
	return 0
}

// sample draws the value of a column in some row, so that filters hit real values.
func (t Table) sample(rt *rapid.T, column string) table.Value {
	batches := t.Batches()
	batch := batches[rapid.IntRange(0, len(batches)-1).Draw(rt, "batch")]
	if v := vectorNamed(batch, column); v != nil && batch.Rows > 0 {
		return v.Value(rapid.IntRange(0, batch.Rows-1).Draw(rt, "row"))
	}
	return nil
}
