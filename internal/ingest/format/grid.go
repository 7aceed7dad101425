package format

import "github.com/ifocus/ifocus-datasource/internal/table"

// Kind says how a token was written.
type Kind uint8

// The kinds of tokens.
const (
	Absent  Kind = iota // no value
	Written             // text, which may spell any type
	Literal             // a number that a program wrote, so its point is a decimal point
)

// Span is the place of a token in a grid's data.
type Span struct {
	Start, End uint32
	Kind       Kind
}

func written(start, end int) Span { return Span{uint32(start), uint32(end), Written} }

// Grid holds the tokens of one piece of a file, column by column.
type Grid struct {
	// Data is the piece's Size bytes, followed by the tokens that had to be unescaped.
	Data []byte
	Size int
	// Last says that the piece ends the file.
	Last bool
	// TokenLimit, unless it is 0, makes rows that name their own columns stop at so many tokens.
	// The grid is then Crowded, and holds nothing of use but its Starts.
	TokenLimit int
	Crowded    bool

	Names   []string
	Columns [][]Span
	// Hints has what the format knows about columns, by name. It must not be changed.
	Hints map[string]Hint
	// Starts has the offset of each row.
	Starts []uint32
	Faults []Fault
	// Notes are remarks for the report.
	Notes []string
	// Brackets is how many more JSON brackets were opened than closed.
	Brackets int
	// NeedsBackslash says that the faults go away if a backslash escapes quotes.
	NeedsBackslash bool
}

// Hint is a column's type and unit. Either may be empty.
type Hint struct {
	Type table.Type
	Unit string
}

var (
	asText    = Hint{Type: table.Text}
	asInteger = Hint{Type: table.Int}
	asTime    = Hint{Type: table.Time}
	asBytes   = Hint{Type: table.Int, Unit: "B"}
	asSeconds = Hint{Type: table.Float, Unit: "s"}
	asMillis  = Hint{Type: table.Float, Unit: "ms"}
)

// Fault is a row that could not be taken apart.
type Fault struct {
	Offset int
	Err    error
	// Fatal says that it is unknown where the next row starts.
	Fatal bool
}

// Reset empties the grid for another piece, and keeps its memory.
func (g *Grid) Reset(text []byte) {
	*g = Grid{Data: text, Size: len(text), Names: g.Names[:0], Columns: g.Columns[:0], Starts: g.Starts[:0]}
}

// AddColumn reuses the memory of an earlier piece.
func (g *Grid) AddColumn(name string) int {
	i := len(g.Columns)
	if i < cap(g.Columns) {
		g.Columns = g.Columns[:i+1]
		g.Columns[i] = g.Columns[i][:0]
	} else {
		g.Columns = append(g.Columns, nil)
	}
	g.Names = append(g.Names, name)
	return i
}

// Text returns a token's bytes.
func (g *Grid) Text(s Span) []byte { return g.Data[s.Start:s.End] }

// SpanFrom covers what was appended to Data since it was start bytes long.
func (g *Grid) SpanFrom(start int, kind Kind) Span {
	return Span{uint32(start), uint32(len(g.Data)), kind}
}

// Add makes a token of text that is not in the piece. Empty text is no value.
func (g *Grid) Add(text string, kind Kind) Span {
	if text == "" {
		return Span{}
	}
	start := len(g.Data)
	g.Data = append(g.Data, text...)
	return g.SpanFrom(start, kind)
}

func (g *Grid) note(text string) {
	if len(g.Notes) == 0 || g.Notes[len(g.Notes)-1] != text && len(g.Notes) < MaxColumns {
		g.Notes = append(g.Notes, text)
	}
}
