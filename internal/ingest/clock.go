package ingest

import (
	"bytes"
	"fmt"
	"slices"

	"github.com/ifocus/ifocus-datasource/internal/ingest/format"
	"github.com/ifocus/ifocus-datasource/internal/ingest/notation"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

// clockPair names a column of dates and the column with their times of day.
// The latter is read with the date before it, and so holds the whole time.
type clockPair struct{ date, clock string }

var (
	dayWords   = wordsOf("date day dt datum fecha data dato jour")
	clockWords = wordsOf("time clock hour uhrzeit zeit heure hora ora tid tijd")
	// plainClockWords leave a clock that of the row itself.
	plainClockWords = wordsOf("start utc gmt local of day event hh mm ss")
)

// without returns the words that are not in v, and whether there were others.
func (v vocabulary) without(words []string) (rest []string, found bool) {
	rest = slices.DeleteFunc(slices.Clone(words), v.has)
	return rest, len(rest) < len(words)
}

// pairClocks looks at the file's first rows, and joins the tokens of every piece.
func (f *fileReader) pairClocks(p *piece) {
	if f.pairs.Load() == nil && p.rows > 0 {
		var pairs []clockPair
		dates := dateColumns(p.Names)
		for i, name := range p.Names {
			if date := dateFor(dates, name); date >= 0 && f.isClock(p, date, i) {
				pairs = append(pairs, clockPair{p.Names[date], name})
				f.noteJoin(p.Names[date], cleanName(name))
			}
		}
		f.pairs.Store(&pairs)
	}
	f.joinClocks(p)
}

func (f *fileReader) noteJoin(date, clock string) {
	if c := f.reader.byFold[fold(clock)]; !f.layout.UTC && (c == nil || !c.stored) {
		f.reader.note(fmt.Sprintf("column %q holds whole times, with the dates of %q; %s keeps it as written", clock, date, format.TypeFlag(clock, "text")))
	}
}

// dateColumn is a column with a name such as start_date, whose stem is "start".
type dateColumn struct {
	at   int
	stem []string
}

func dateColumns(names []string) (dates []dateColumn) {
	for i, name := range names {
		if stem, isDate := dayWords.without(Words(name)); isDate && !clockWords.in(stem) {
			dates = append(dates, dateColumn{i, stem})
		}
	}
	return dates
}

// dateFor finds the date that goes with a clock: start_date for start_time, or the only one.
func dateFor(dates []dateColumn, clock string) int {
	if len(dates) == 0 {
		return -1
	}
	stem, isClock := clockWords.without(Words(clock))
	if !isClock {
		return -1
	}
	if i := slices.IndexFunc(dates, func(d dateColumn) bool { return slices.Equal(d.stem, stem) }); i >= 0 {
		return dates[i].at
	}
	if rest, _ := plainClockWords.without(stem); len(dates) == 1 && len(rest) == 0 {
		return dates[0].at
	}
	return -1
}

// isClock reports that a column may become times, and that its first value makes one with its date.
func (f *fileReader) isClock(p *piece, date, clock int) bool {
	r, name := f.reader, cleanName(p.Names[clock])
	typ, named := r.types[fold(name)]
	if c := r.byFold[fold(name)]; c != nil && c.Type != table.Unknown {
		typ, named = c.Type, true
	}
	if _, isText := r.texts[name]; named && typ != table.Time || !named && (isText || r.FirstRelease) {
		return false
	}
	if v := p.columns[clock]; v.typed && v.Type != table.Text {
		return false
	}
	p.spell(date)
	p.spell(clock)
	parser := f.timeParser(0, true)
	for row, s := range p.Columns[clock] {
		text := notation.Trim(p.Text(s))
		if notation.Missing(text) || notation.Missing(p.Text(p.Columns[date][row])) {
			continue
		}
		_, _, ok := parser.Parse(p.Text(p.join(p.Columns[date][row], s)))
		return ok && isTimeOfDay(text)
	}
	return false
}

// joinClocks does nothing until the pairs are known, nor a second time.
func (f *fileReader) joinClocks(p *piece) {
	pairs := f.pairs.Load()
	if pairs == nil || p.joined {
		return
	}
	p.joined = true
	for _, pair := range *pairs {
		date, clock := slices.Index(p.Names, pair.date), slices.Index(p.Names, pair.clock)
		if date < 0 || clock < 0 {
			continue
		}
		p.spell(date)
		p.spell(clock)
		for row, s := range p.Columns[clock] {
			p.Columns[clock][row] = p.join(p.Columns[date][row], s)
		}
		p.columns[clock].rule, p.columns[clock].typed = nil, false
	}
}

func (p *piece) join(date, clock format.Span) format.Span {
	day, time := notation.Trim(p.Text(date)), notation.Trim(p.Text(clock))
	switch {
	case notation.Missing(time):
		return date
	case !isTimeOfDay(time):
		return clock
	case notation.Missing(day):
		return p.Add("N/A", format.Written)
	}
	start := len(p.Data)
	day = bytes.TrimSuffix(bytes.TrimSuffix(day, []byte(" 00:00:00")), []byte("T00:00:00Z"))
	p.Data = append(append(append(p.Data, day...), ' '), time...)
	return p.SpanFrom(start, format.Written)
}

func isTimeOfDay(text []byte) bool {
	return len(text) >= len("1:15") && text[0]-'0' <= 9 && (text[1] == ':' || text[2] == ':')
}
