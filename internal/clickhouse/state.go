package clickhouse

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/ifocus/ifocus-datasource/internal/table"
)

// state is what the servers' system tables say of a table's rows at one moment.
type state struct {
	// identity changes when the table is altered, or replaced by another.
	identity string
	// host and server are the host name and the display name of the server that answered.
	host, server string
	// parts are in the order of their names.
	parts       []part
	rows, bytes int64
}

// part is the active parts of one name, on all servers. A part never changes: a merge,
// a delete or a mutation puts one of another name in its place.
type part struct {
	name string
	// span holds the rows' times in the partition key's time column, and is all time if in doubt.
	span
	rows int64
	// copies has each server's count of rows and bytes.
	copies []string
	// lagging says that some replica lacks it.
	lagging bool
}

// isPatch says that the part holds updates, which reads apply to other parts.
func (p part) isPatch() bool { return strings.HasPrefix(p.name, "patch-") }

// errRedefined says that a description no longer fits its table.
var errRedefined = errors.New("the table's definition changed")

// Each row of the state query starts with what it describes. Numbers travel as
// one text so that the branches of the UNION agree in type.
const (
	aboutPart    = "part"
	aboutShard   = "shard"
	aboutTable   = "table"
	aboutCluster = "cluster"
)

func stateSQL(d *description, modern bool) string {
	branch := func(about, id, source string, numbers ...string) string {
		text := "concat(toString(" + strings.Join(numbers, "), ' ', toString(") + "), ' ')"
		// On old servers a constant that is the same in each branch must not be one.
		return selectInner(quoteText(about), id, text, call("materialize", endOfRow)) + " " + source
	}
	identity := []string{"hostName()", "toUInt32(metadata_modification_time)"}
	if modern {
		identity = append(identity, "uuid")
	}
	branches := []string{
		branch(aboutTable, definitionHash, d.own.system("tables"), identity...),
		branch(aboutPart, "name", d.shards.system("parts")+" AND active AND rows > 0", "rows", "bytes_on_disk",
			"toUInt32(min_time)", "toUInt32(max_time)", "toUInt16(min_date)", "toUInt16(max_date)"),
	}
	if d.shards.cluster != "" {
		branches = append(branches,
			branch(aboutShard, definitionHash, d.shards.system("tables"), identity...),
			branch(aboutCluster, "cluster", "FROM system.clusters WHERE cluster = "+quoteText(d.shards.cluster)+" GROUP BY cluster", "count()", "max(replica_num)"))
	}
	return strings.Join(branches, " UNION ALL ")
}

// state fails with errRedefined if the table, a shard's or the cluster is not as described.
func (c *client) state(ctx context.Context, d *description) (*state, error) {
	server, err := c.connect(ctx)
	if err != nil {
		return nil, err
	}
	s := &state{}
	var found, identities []string
	parts := map[string][]record{}
	answer, err := c.query(ctx, stateSQL(d, server.modern()), nil, func(row *record) error {
		about, id, numbers := row.text(0), row.text(1), record{fields: strings.Fields(row.text(2))}
		switch about {
		case aboutPart:
			parts[id] = append(parts[id], numbers)
		case aboutCluster:
			found = append(found, fmt.Sprint(about, numbers.fields))
		default:
			found = append(found, about+id)
			if about == aboutTable {
				s.host = numbers.text(0)
			}
			// Each server behind a load balancer has its own copy of a Distributed table.
			if about == aboutShard || d.engine != "Distributed" {
				id += fmt.Sprint(numbers.fields)
			}
			identities = append(identities, id)
		}
		return cmp.Or(row.err, numbers.err)
	})
	if err != nil {
		return nil, err
	}
	if !slices.Equal(slices.Sorted(slices.Values(found)), d.expected()) {
		return nil, errRedefined
	}
	s.server, s.identity = answer.server, strings.Join(slices.Sorted(slices.Values(identities)), ";")
	for _, name := range slices.Sorted(maps.Keys(parts)) {
		if err := s.addPart(d, name, parts[name]); err != nil {
			return nil, err
		}
	}
	return s, nil
}

// expected is what the state query should find besides parts.
func (d *description) expected() []string {
	rows := []string{aboutTable + d.hash}
	if s := d.shards; s.cluster != "" {
		rows = append(rows, fmt.Sprint(aboutCluster, []int{s.servers, s.replicas}))
		for _, shard := range s.definitions {
			rows = append(rows, aboutShard+shard.hash)
		}
	}
	slices.Sort(rows)
	return rows
}

// addPart takes what each server says of the part of a name.
func (s *state) addPart(d *description, name string, servers []record) error {
	p, replicas := part{name: name, span: noTime}, int64(d.shards.replicas)
	alike := map[int64]int64{}
	for _, r := range servers {
		p.span = p.cover(d.partSpan(name, &r))
		p.rows += r.integer(0)
		s.bytes += r.integer(1) / replicas
		p.copies = append(p.copies, r.text(0)+" "+r.text(1))
		alike[r.integer(0)]++
		if r.err != nil {
			return r.err
		}
	}
	for _, count := range alike {
		p.lagging = p.lagging || count%replicas != 0
	}
	slices.Sort(p.copies)
	p.rows /= replicas
	s.parts = append(s.parts, p)
	if !p.isPatch() {
		s.rows += p.rows
	}
	return nil
}

func (d *description) partSpan(name string, r *record) span {
	c := d.partitionTime
	if c == nil || c.nullable {
		return allTime
	}
	var s span
	switch c.stored {
	case "DateTime", "DateTime64":
		s = span{r.integer(2) * table.Second, (r.integer(3) + 1) * table.Second}
	case "Date":
		s = span{r.integer(4) * table.Day, (r.integer(5) + 1) * table.Day}
	}
	// Zeros mean unknown, and the times of a DateTime64 wrap around outside 1970 to 2106.
	if s.to <= table.Day || (c.stored == "DateTime64" && (!namesTime(name, s.from) || !namesTime(name, s.to))) {
		return allTime
	}
	return s
}

// namesTime says that a part's name starts with a year or a Unix time close to micros.
func namesTime(name string, micros int64) bool {
	leading := name[:len(name)-len(strings.TrimLeft(name, "0123456789"))]
	seconds, _ := strconv.ParseInt(leading, 10, 64)
	year, _ := strconv.Atoi(leading[:min(4, len(leading))])
	if len(leading) >= 9 {
		year = time.Unix(seconds, 0).UTC().Year()
	}
	gap := time.UnixMicro(micros).UTC().Year() - year
	return -1 <= gap && gap <= 1
}

// keeps says that a later state still has some of this one's parts, and no update to them.
func (s *state) keeps(later *state, parts []part) bool {
	isGone := func(p part) bool {
		at, found := slices.BinarySearchFunc(later.parts, p.name, func(other part, name string) int { return strings.Compare(other.name, name) })
		return !found || !slices.Equal(later.parts[at].copies, p.copies)
	}
	return s.identity == later.identity && !slices.ContainsFunc(parts, isGone) && !slices.ContainsFunc(later.parts, part.isPatch)
}

func (s *state) within(times span) []part {
	return slices.DeleteFunc(slices.Clone(s.parts), func(p part) bool { return !p.overlaps(times) })
}

// extent covers every row's time. It is unbounded if that is not known.
func (s *state) extent() span {
	times := noTime
	for _, p := range s.parts {
		times = times.cover(p.span)
	}
	if times.empty() {
		return allTime
	}
	return times
}

func rowsOf(parts []part) (rows int64) {
	for _, p := range parts {
		rows += p.rows
	}
	return rows
}
