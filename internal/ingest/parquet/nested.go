package parquet

import (
	"errors"
	"strings"

	pq "github.com/apache/arrow-go/v18/parquet"
	"github.com/apache/arrow-go/v18/parquet/schema"

	"github.com/ifocus/ifocus-datasource/internal/table"
)

// Entry is one value of a map or a list in one row of a batch.
type Entry struct {
	Row int
	// Column names the map or the list. A list has no Key.
	Column, Key string
	// Values has the value at the position At.
	Values *table.Vector
	At     int
}

// place says where a leaf of the schema lies.
type place struct {
	// name leads through structs, up to the leaf or to the first map or list.
	name string
	// repeated is the node that repeats, or nil.
	repeated schema.Node
	// opaque says that the leaf is part of a value's encoding.
	opaque bool
}

func placeOf(leaf *schema.Column) place {
	var p place
	path := leaf.ColumnPath()
	end := len(path)
	for node, depth := leaf.SchemaNode(), len(path); depth > 0; node, depth = node.Parent(), depth-1 {
		if node.RepetitionType() == pq.Repetitions.Repeated {
			p.repeated, end = node, depth
		}
		switch node.LogicalType().(type) {
		case schema.MapLogicalType, schema.ListLogicalType:
			end = depth
		case schema.VariantLogicalType:
			p.opaque, end = true, depth
		}
	}
	p.name = strings.Join(path[:end], ".")
	return p
}

// width is 2 for a map of plain values, 1 for a list of them, and else 0.
func (p place) width(leaf *schema.Column) int {
	group, ok := p.repeated.(*schema.GroupNode)
	if !ok || leaf.SchemaNode().Parent() != p.repeated || leaf.MaxRepetitionLevel() != 1 {
		return 0
	}
	for i := range group.NumFields() {
		if field := group.Field(i); field.Type() != schema.Primitive || field.RepetitionType() == pq.Repetitions.Repeated {
			return 0
		}
	}
	_, inMap := group.Parent().LogicalType().(schema.MapLogicalType)
	if n := group.NumFields(); n == 2 && inMap || n == 1 && !inMap {
		return n
	}
	return 0
}

// collection reads a map's keys and values, or a list's values, in step.
type collection struct {
	name         string
	keys, values *column
	// left counts the entries of the row group that have not been decoded.
	left int64
	// The decoded entries are used from next on. Batches keep pointers to them.
	decodedKeys, decodedValues *Column
	next, count                int
}

const entriesAtOnce = 4096

// read appends the entries of the next rows.
func (c *collection) read(rows int, entries []Entry) ([]Entry, error) {
	for row := -1; ; c.next++ {
		if c.next == c.count && c.left > 0 {
			if err := c.decode(); err != nil {
				return nil, err
			}
		}
		ended := c.next == c.count
		if ended || c.values.repeats[c.next] == 0 {
			row++
		}
		switch {
		case row == rows:
			return entries, nil
		case ended || row < 0:
			return nil, errors.New("its entries do not fit the rows")
		case c.decodedValues.Value(c.next) == nil:
			continue
		}
		entry := Entry{Row: row, Column: c.name, Values: &c.decodedValues.Vector, At: c.next}
		if c.keys != nil {
			entry.Key = table.Format(c.decodedKeys.Value(c.next))
		}
		entries = append(entries, entry)
	}
}

func (c *collection) decode() error {
	c.next, c.count = 0, int(min(c.left, entriesAtOnce))
	c.left -= int64(c.count)
	c.decodedKeys, c.decodedValues = new(Column), new(Column)
	if c.keys != nil {
		if err := c.keys.read(c.count, c.decodedKeys); err != nil {
			return err
		}
	}
	return c.values.read(c.count, c.decodedValues)
}
