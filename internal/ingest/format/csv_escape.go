package format

import "bytes"

// Escape says what a backslash means in delimited text.
type Escape uint8

// The meanings of a backslash.
const (
	// EscapeUnknown takes it for an ordinary character, and sets Grid.NeedsBackslash if that fails.
	EscapeUnknown Escape = iota
	EscapeNone
	// EscapeQuotes reads \" and \\ inside quotes, as Spark writes them.
	EscapeQuotes
	// EscapeAll reads \t, \n and the like in any field, as ClickHouse, MySQL and PostgreSQL write them.
	EscapeAll
)

var controlEscapes = [256]byte{'t': '\t', 'n': '\n', 'r': '\r', 'b': '\b', 'f': '\f', 'v': '\v'}

// isEscaped reports whether an odd number of backslashes comes before a position.
func isEscaped(text []byte, at int) bool {
	return (at-len(bytes.TrimRight(text[:at], `\`)))%2 == 1
}

// unescaped copies a field without its doubled quotes and its escapes.
func (c *delimited) unescaped(g *Grid, field []byte, quoted bool) Span {
	start := len(g.Data)
	for i := 0; i < len(field); i++ {
		b := field[i]
		switch {
		case b == '"' && quoted:
			i++
		case b != '\\' || c.escape < EscapeQuotes || i+1 == len(field):
		case c.escape == EscapeAll && controlEscapes[field[i+1]] != 0:
			i++
			b = controlEscapes[field[i]]
		case field[i+1] == '"' || field[i+1] == '\\' || c.escape == EscapeAll && (field[i+1] == '\'' || c.endsField(field[i+1])):
			i++
			b = field[i]
		}
		g.Data = append(g.Data, b)
	}
	return g.SpanFrom(start, Written)
}

// escapedField reads a bare field in which a backslash hides a delimiter or a line end.
func (c *delimited) escapedField(g *Grid, text []byte, start int) (Span, int) {
	field, end := c.bareField(text, start, start)
	for end < len(text) && isEscaped(text[start:], end-start) {
		field, end = c.bareField(text, start, end+1)
	}
	if bytes.IndexByte(g.Text(field), '\\') >= 0 {
		field = c.unescaped(g, g.Text(field), false)
	}
	return field, end
}

// needsBackslash reports whether a piece with faults has fewer if quotes are escaped.
func (c *delimited) needsBackslash(g *Grid) bool {
	text := g.Data[:g.Size:g.Size]
	if c.escape != EscapeUnknown || len(g.Faults) == 0 || !c.quotes || !bytes.Contains(text, []byte(`\"`)) {
		return false
	}
	rival, trial := *c, Grid{Data: text, Size: g.Size, Last: g.Last}
	rival.escape = EscapeQuotes
	rival.Parse(&trial)
	return len(trial.Starts) > len(g.Starts)
}

// removeGuards undoes what exporters do to keep a spreadsheet from taking a
// value for a formula or a number: '-2.5 and ="00123".
func removeGuards(g *Grid) {
	text := g.Data[:g.Size]
	if bytes.IndexByte(text, '\'') < 0 && !bytes.Contains(text, []byte(`="`)) {
		return
	}
	for _, tokens := range g.Columns {
		for row, s := range tokens {
			value := g.Text(s)
			last := len(value) - 1
			switch {
			case last < 2:
			case value[0] == '=' && value[1] == '"' && bytes.IndexByte(value[2:], '"') == last-2:
				tokens[row] = written(int(s.Start)+2, int(s.End)-1)
				if last == 2 {
					tokens[row] = Span{}
				}
			case value[0] == '\'' && value[last] != '\'' && (bytes.IndexByte([]byte("=+-@"), value[1]) >= 0 || last > 3 && isDigits(value[1:])):
				tokens[row].Start++
			}
		}
	}
}
