package load

import (
	"cmp"
	"errors"
	"hash/maphash"
	"slices"
	"strings"

	"github.com/ifocus/ifocus-datasource/internal/ingest"
	"github.com/ifocus/ifocus-datasource/internal/query"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

const (
	sampleRows   = 100_000
	sampleValues = 4_000_000
	sampleText   = 256 << 20
	// Beyond maxCombinations of the cluster columns, a group's rows in one slab
	// of one segment are too few to be worth reading as a run.
	maxCombinations = 16_000
	maxCluster      = 3
)

// ErrSampleFull is how Sample.Add asks for no more rows.
var ErrSampleFull = errors.New("the sample is full")

var (
	groupWords = strings.Fields("status type kind category class group level service host region country state city origin source name")
	codeWords  = strings.Fields("id code status type kind category class group level zone year")
	proseWords = strings.Fields("comment comments note notes message msg description text remarks")
)

var sampleSeed = maphash.MakeSeed()

// Layout names the columns that order a table.
type Layout struct {
	Time    string
	Cluster []string
}

// Sample takes the first rows of a load, to pick a Layout from them.
type Sample struct {
	rows, text int
	columns    []*sampledColumn
	byName     map[string]*sampledColumn
}

type sampledColumn struct {
	table.Column
	values int
	// first and last are the extremes of a time column, and dates says that it has no clocks.
	first, last int64
	dates       bool
	// ids numbers each row's value from 1; 0 is null. It stops at maxCombinations.
	ids []uint16
	// known has the id of each integer, or of each text's hash, as texts may be long.
	known map[int64]uint16
}

func (c *sampledColumn) distinct() int { return len(c.known) }

// Empty reports whether not even a column has been seen.
func (s *Sample) Empty() bool { return len(s.columns) == 0 }

// Add takes a batch, and returns ErrSampleFull once it has enough.
func (s *Sample) Add(batch *table.Batch) error {
	if s.byName == nil {
		s.byName = map[string]*sampledColumn{}
	}
	for i := range batch.Vectors {
		v := &batch.Vectors[i]
		c := s.byName[v.Name]
		if c == nil {
			c = &sampledColumn{Column: v.Column, known: map[int64]uint16{}}
			s.columns, s.byName[v.Name] = append(s.columns, c), c
		}
		c.Type, _ = table.Widen(c.Type, v.Type)
		c.add(v, s.rows, batch.Rows)
		for _, text := range v.Dict {
			s.text += len(text)
		}
	}
	s.rows += batch.Rows
	if s.rows >= sampleRows || s.rows*len(s.columns) >= sampleValues || s.text >= sampleText {
		return ErrSampleFull
	}
	return nil
}

func (c *sampledColumn) add(v *table.Vector, before, rows int) {
	if v.Type == table.Unknown || v.Type == table.Float {
		return
	}
	c.ids = append(c.ids, make([]uint16, before+rows-len(c.ids))...)
	for row := range rows {
		if v.Nulls != nil && v.Nulls[row] {
			continue
		}
		c.values++
		switch {
		case v.Type == table.Time && c.values == 1:
			c.first, c.last, c.dates = v.Ints[row], v.Ints[row], v.Date
		case v.Type == table.Time:
			c.first, c.last = min(c.first, v.Ints[row]), max(c.last, v.Ints[row])
		case c.distinct() > maxCombinations:
		case v.Type == table.Text:
			c.ids[before+row] = idOf(c.known, int64(maphash.String(sampleSeed, v.Dict[v.Codes[row]])))
		default:
			c.ids[before+row] = idOf(c.known, v.Ints[row])
		}
	}
}

func idOf[K comparable](ids map[K]uint16, key K) uint16 {
	id := ids[key]
	if id == 0 {
		id = uint16(len(ids) + 1)
		ids[key] = id
	}
	return id
}

// Layout resolves the names that are given, and picks the others.
func (s *Sample) Layout(time string, cluster []string) (layout Layout, err error) {
	if time == "" {
		layout.Time = s.pickTime()
	} else if layout.Time, err = s.resolve(time); err != nil {
		return Layout{}, err
	}
	if len(cluster) == 0 {
		layout.Cluster = s.pickCluster()
	}
	for _, name := range cluster {
		if name, err = s.resolve(name); err != nil {
			return Layout{}, err
		}
		layout.Cluster = append(layout.Cluster, name)
	}
	return layout, nil
}

func (s *Sample) resolve(name string) (string, error) {
	names := make([]string, len(s.columns))
	for i, c := range s.columns {
		names[i] = c.Name
	}
	return query.MatchName("column", strings.TrimSpace(name), names)
}

func unknownColumn(name string, columns []table.Field) error {
	names := make([]string, len(columns))
	for i, c := range columns {
		names[i] = c.Name
	}
	_, err := query.MatchName("column", name, names)
	return table.Invalidf("--type names a column that no file has: %w", err)
}

// pickCluster takes the likeliest GROUP BY columns whose combinations stay few.
func (s *Sample) pickCluster() []string {
	candidates := slices.DeleteFunc(slices.Clone(s.columns), func(c *sampledColumn) bool { return s.appeal(c) == 0 })
	slices.SortStableFunc(candidates, func(a, b *sampledColumn) int { return cmp.Compare(s.appeal(b), s.appeal(a)) })
	var picked []string
	groups := make([]uint16, s.rows)
	for _, c := range candidates {
		if len(picked) == maxCluster || len(picked) > 0 && c.distinct() == 1 {
			break
		}
		if finer, ok := refine(groups, c.ids); ok {
			picked, groups = append(picked, c.Name), finer
		}
	}
	return picked
}

// appeal ranks a column as something to group by. At 0 it is none.
func (s *Sample) appeal(c *sampledColumn) int {
	words := ingest.Words(c.Name)
	named := func(list []string) bool { return len(words) > 0 && slices.Contains(list, words[len(words)-1]) }
	const fewValues = 20
	distinct := c.distinct()
	switch {
	case distinct == 0 || distinct > maxCombinations || distinct > max(fewValues, c.values/2) || named(proseWords):
		return 0
	case c.Type == table.Float || c.Type == table.Int && (!named(codeWords) || distinct == c.values):
		return 0
	case distinct == 1: // the files may be sorted by it
		return 1
	case c.Type == table.Bool || c.values*2 < s.rows:
		return 2
	case c.Type == table.Int:
		return 3
	case named(groupWords):
		return 5
	}
	return 4
}

// refine splits groups by one more column, unless that makes too many.
func refine(groups, ids []uint16) ([]uint16, bool) {
	finer, combinations := make([]uint16, len(groups)), map[[2]uint16]uint16{}
	for row, group := range groups {
		key := [2]uint16{group}
		if row < len(ids) {
			key[1] = ids[row]
		}
		finer[row] = idOf(combinations, key)
		if len(combinations) > maxCombinations {
			return nil, false
		}
	}
	return finer, true
}
