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
)

// state is what the servers' system tables say of a table's rows at one moment.
type state struct {
	// identity changes when the table is altered, or replaced by another.
	identity string
	// young says that the table was made so recently that a replacement could get the same identity.
	young bool
	// server names the server that answered.
	server string
	// pieces are in time order. If the partitions have no usable times, one piece spans all time.
	pieces      []piece
	rows, bytes int64
}

// piece is some partitions, and a stretch of time that holds their rows and no others.
type piece struct {
	id string
	span
	rows, marks, parts int64
	fingerprint
	// unsettled says that the rows changed lately, that replicas differ, or that
	// updates are waiting in patch parts.
	unsettled bool
}

// fingerprint tells whether a piece still has the same rows.
type fingerprint struct {
	// Rows is made of each server's row count, block numbers and mutation
	// versions. Merges leave it alone, and every other change to the rows moves it.
	Rows string
	// Parts changes with merges. While it does not, neither may Bytes: that
	// exposes a table which was emptied and filled again to the same block numbers.
	Parts string
	Bytes int64
}

func (f fingerprint) same(o fingerprint) bool {
	return f.Rows == o.Rows && (f.Parts != o.Parts || f.Bytes == o.Bytes)
}

// errRedefined says that a description no longer fits its table.
var errRedefined = errors.New("the table's definition changed")

// Each row of the state query starts with what it describes. Numbers travel as
// one text so that the branches of the UNION agree in type.
const (
	aboutPartition = "partition"
	aboutShard     = "shard"
	aboutTable     = "table"
	aboutCluster   = "cluster"
)

func stateSQL(d *description, modern bool) string {
	branch := func(about, id, source string, numbers ...string) string {
		return fmt.Sprintf("SELECT '%s', %s, concat(toString(%s), ' ') %s", about, id, strings.Join(numbers, "), ' ', toString("), source)
	}
	made := "toUInt32(metadata_modification_time)"
	table := []string{made, "toUInt32(now()) - " + made}
	if modern {
		table = append(table, "uuid")
	}
	branches := []string{branch(aboutTable, definitionHash, ownShards(d.name).system("tables"), table...)}
	if d.shards == nil {
		return branches[0]
	}
	branches = append(branches, branch(aboutPartition, "partition_id", d.shards.system("parts")+" AND active AND rows > 0 GROUP BY partition_id",
		"sum(rows)", "min(min_block_number)", "max(max_block_number)", "sum(rows * data_version * (data_version != min_block_number))",
		"count()", "sum(level)", "sum(bytes_on_disk)", "sum(marks)",
		"min(toUInt32(min_time))", "max(toUInt32(max_time))", "min(toUInt16(min_date))", "max(toUInt16(max_date))"))
	if d.shards.cluster != "" {
		branches = append(branches,
			branch(aboutShard, definitionHash, d.shards.system("tables"), table...),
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
	result, err := c.read(ctx, stateSQL(d, server.modern()), perServer)
	if err != nil {
		return nil, err
	}
	s := &state{server: result.server}
	var found, identities []string
	partitions := map[string][]record{}
	for fields := range eachRow(result.body) {
		row := record{fields: fields}
		about, id, numbers := row.text(0), row.text(1), record{fields: strings.Fields(row.text(2))}
		switch about {
		case aboutPartition:
			partitions[id] = append(partitions[id], numbers)
		case aboutCluster:
			found = append(found, fmt.Sprint(about, numbers.fields))
		default:
			age := numbers.integer(1)
			if err := cmp.Or(row.err, numbers.err); err != nil {
				return nil, err
			}
			found = append(found, about+id)
			// Each server behind a load balancer has its own copy of a Distributed table.
			if about == aboutShard || d.engine != "Distributed" {
				s.young = s.young || (age < 1 && !server.modern())
				id += fmt.Sprint(slices.Delete(numbers.fields, 1, 2))
			}
			identities = append(identities, id)
		}
	}
	if !slices.Equal(slices.Sorted(slices.Values(found)), d.expected()) {
		return nil, errRedefined
	}
	s.identity = strings.Join(slices.Sorted(slices.Values(identities)), ";")
	return s, s.addPartitions(d, partitions)
}

// expected is what the state query should find besides partitions.
func (d *description) expected() []string {
	rows := []string{aboutTable + d.hash}
	if s := d.shards; s != nil && s.cluster != "" {
		rows = append(rows, fmt.Sprint(aboutCluster, []int{s.servers, s.replicas}))
		for _, shard := range s.definitions {
			rows = append(rows, aboutShard+shard.hash)
		}
	}
	slices.Sort(rows)
	return rows
}

func (s *state) addPartitions(d *description, partitions map[string][]record) error {
	var pieces []piece
	for _, id := range slices.Sorted(maps.Keys(partitions)) {
		p, err := d.partition(id, partitions[id])
		if err != nil {
			return err
		}
		pieces = append(pieces, p)
		s.rows += p.rows
		s.bytes += p.Bytes
	}
	slices.SortStableFunc(pieces, func(a, b piece) int { return cmp.Compare(a.from, b.from) })
	for _, p := range pieces {
		if last := len(s.pieces) - 1; last >= 0 && s.pieces[last].overlaps(p.span) {
			s.pieces[last].absorb(p)
		} else {
			s.pieces = append(s.pieces, p)
		}
	}
	return nil
}

// partition makes a piece of what each server says of one partition.
func (d *description) partition(id string, servers []record) (piece, error) {
	p := piece{id: id, span: span{allTime.to, allTime.from}, unsettled: strings.HasPrefix(id, "patch-")}
	copies := map[string]int{}
	var levels int64
	for _, r := range servers {
		p.span = p.cover(d.partitionSpan(id, &r))
		p.rows += r.integer(0)
		p.parts += r.integer(4)
		levels += r.integer(5)
		p.Bytes += r.integer(6)
		p.marks += r.integer(7)
		if r.err != nil {
			return piece{}, r.err
		}
		copies[strings.Join(r.fields[:4], " ")]++
	}
	replicas := d.shards.replicas
	for _, count := range copies {
		// Replicas that agree give their shard's fingerprint once each.
		p.unsettled = p.unsettled || count%replicas != 0
	}
	for _, total := range []*int64{&p.rows, &p.marks, &p.parts, &p.Bytes} {
		*total /= int64(replicas)
	}
	p.Rows, p.Parts = fmt.Sprint(id, copies), fmt.Sprint(p.parts, levels, ";")
	if slices.ContainsFunc(d.shards.definitions, func(shard definition) bool { return shard.hasTTL }) {
		p.Rows += p.Parts // a merge may reset expired values
	}
	return p, nil
}

// partitionSpan is the times of a partition's rows, or all time if they are in doubt.
func (d *description) partitionSpan(id string, r *record) span {
	c := d.partitionTime
	if c == nil || c.nullable {
		return allTime
	}
	var s span
	switch c.stored {
	case "DateTime", "DateTime64":
		s = span{r.integer(8) * second, (r.integer(9) + 1) * second}
	case "Date":
		s = span{r.integer(10) * day, (r.integer(11) + 1) * day}
	}
	// Zeros mean unknown, and the times of a DateTime64 wrap around outside 1970 to 2106.
	if s.to <= day || (c.stored == "DateTime64" && (!namesTime(id, s.from) || !namesTime(id, s.to))) {
		return allTime
	}
	return s
}

// namesTime says that a partition's id starts with a year or a Unix time close to micros.
func namesTime(id string, micros int64) bool {
	leading, _, _ := strings.Cut(id, "-")
	seconds, _ := strconv.ParseInt(leading, 10, 64)
	year, _ := strconv.Atoi(leading[:min(4, len(leading))])
	if len(leading) >= 9 {
		year = time.Unix(seconds, 0).UTC().Year()
	}
	gap := time.UnixMicro(micros).UTC().Year() - year
	return -1 <= gap && gap <= 1
}

func (p *piece) absorb(o piece) {
	p.span = p.cover(o.span)
	p.rows += o.rows
	p.marks += o.marks
	p.parts += o.parts
	p.Rows += o.Rows
	p.Parts += o.Parts
	p.Bytes += o.Bytes
	p.unsettled = p.unsettled || o.unsettled
}

// agrees says that two states have the same rows within some stretches of time.
func (s *state) agrees(o *state, spans []span) bool {
	return s.identity == o.identity && slices.EqualFunc(s.within(spans...), o.within(spans...), func(a, b piece) bool {
		return a.same(b.fingerprint) && a.span == b.span
	})
}

func (s *state) within(spans ...span) []piece {
	return slices.DeleteFunc(slices.Clone(s.pieces), func(p piece) bool { return !slices.ContainsFunc(spans, p.overlaps) })
}

// runs joins neighbours among some of the pieces into spans. Widened, each reaches
// to the pieces on either side. A run of every piece is all time in any case, as
// a condition on the time would cost a column.
func (s *state) runs(chosen []piece, widened bool) (runs []span) {
	if len(chosen) == len(s.pieces) {
		return []span{allTime}
	}
	previous := -2
	for i, p := range s.pieces {
		if len(chosen) == 0 || chosen[0].id != p.id {
			continue
		}
		chosen = chosen[1:]
		reach := p.span
		if widened {
			reach = s.room(i)
		}
		if previous == i-1 {
			runs[len(runs)-1].to = reach.to
		} else {
			runs = append(runs, reach)
		}
		previous = i
	}
	return runs
}

// room is the time between a piece's neighbours, where its new rows may fall.
func (s *state) room(i int) span {
	room := allTime
	if i > 0 {
		room.from = s.pieces[i-1].to
	}
	if i+1 < len(s.pieces) {
		room.to = s.pieces[i+1].from
	}
	return room
}

// extent covers every row's time. It is unbounded if that is not known.
func (s *state) extent() span {
	if len(s.pieces) == 0 {
		return allTime
	}
	return s.pieces[0].cover(s.pieces[len(s.pieces)-1].span)
}

// activity remembers when each piece of a table was last seen to change.
type activity struct {
	identity string
	seen     map[string]fingerprint
	changed  map[string]time.Time
}

// observe marks the pieces that have not been quiet for long enough.
func (a *activity) observe(s *state, quiet time.Duration) {
	known := a.identity == s.identity
	seen, changed := map[string]fingerprint{}, map[string]time.Time{}
	for i, p := range s.pieces {
		seen[p.id] = p.fingerprint
		if known && p.same(a.seen[p.id]) {
			changed[p.id] = a.changed[p.id]
		} else if known {
			changed[p.id] = time.Now()
		}
		s.pieces[i].unsettled = p.unsettled || time.Since(changed[p.id]) < quiet
	}
	*a = activity{s.identity, seen, changed}
}
