package ingest

// spanKind says how a cell was written.
type spanKind uint8

const (
	absent  spanKind = iota // no value
	written                 // text, which may spell any type
	literal                 // a number from a typed format, so its point is a decimal point
)

// span is the place of a cell in a grid's data.
type span struct {
	start, end uint32
	kind       spanKind
}

// grid holds the cells of one piece of a file, column by column.
type grid struct {
	// data is the piece's size bytes, followed by the cells that had to be unescaped.
	data    []byte
	size    int
	names   []string
	columns [][]span
	// starts has the offset of each row.
	starts []uint32
	faults []fault
	// notes are remarks for the report.
	notes []string
	// brackets is how many more JSON arrays were opened than closed.
	brackets int
}

// fault is a row that could not be taken apart.
type fault struct {
	offset int
	err    error
	// fatal says that it is unknown where the next row starts.
	fatal bool
}

func (g *grid) reset(text []byte) {
	*g = grid{data: text, size: len(text), names: g.names[:0], columns: g.columns[:0], starts: g.starts[:0]}
}

// addColumn reuses the memory of an earlier piece.
func (g *grid) addColumn(name string) int {
	i := len(g.columns)
	if i < cap(g.columns) {
		g.columns = g.columns[:i+1]
		g.columns[i] = g.columns[i][:0]
	} else {
		g.columns = append(g.columns, nil)
	}
	g.names = append(g.names, name)
	return i
}

func (g *grid) text(s span) []byte { return g.data[s.start:s.end] }

// spanFrom covers what was appended to data since it was start bytes long.
func (g *grid) spanFrom(start int, kind spanKind) span {
	return span{uint32(start), uint32(len(g.data)), kind}
}
