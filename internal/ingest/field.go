package ingest

import (
	"fmt"
	"slices"

	"github.com/ifocus/ifocus-datasource/internal/ingest/cell"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

// field is a column as one file has it.
type field struct {
	*column
	key any
	// rule is nil until the type is known.
	rule         *rule
	shows, leans cell.Convention
	shown, doubt place
	bare, padded bool
}

// keyOf identifies a field: by key in JSON, else by position, as names may repeat.
func (f *fileReader) keyOf(i int, name string) any {
	if f.keyed {
		return name
	}
	return i
}

// fieldOf matches the i-th of a piece's columns with one of the table's: by its
// name, else by that name in another letter case, unless the file has both.
func (f *fileReader) fieldOf(names []string, i int) *field {
	key := f.keyOf(i, names[i])
	if fd := f.byKey[key]; fd != nil {
		return fd
	}
	r, base := f.reader, cleanName(names[i])
	unnamed := base == ""
	if unnamed {
		base = fmt.Sprintf("column%d", i+1)
	}
	name := base
	for n := 2; f.taken[r.byName[name]] || name != base && slices.Contains(names, name); n++ {
		name = fmt.Sprintf("%s_%d", base, n)
	}
	if name != base {
		f.note(fmt.Sprintf("a second column named %q is called %q", base, name))
	}
	c := r.byName[name]
	if like := r.byFold[fold(name)]; c == nil && like != nil && !f.taken[like] && !slices.Contains(names, like.Name) {
		c = like
	}
	if c == nil {
		c = r.addColumn(name)
		c.unnamed = unnamed
	}
	fd := &field{column: c, key: key}
	f.fields, f.byKey[key], f.taken[c] = append(f.fields, fd), fd, true
	return fd
}

// readColumn makes the vector of the i-th column of a piece, unless a worker already has.
func (f *fileReader) readColumn(fd *field, p *piece, i int) error {
	v := p.columns[i]
	if fd.census != nil && !f.typed {
		f.recount(fd.column, p, i)
	}
	if !f.typed || !f.takeTyped(fd, p, i) {
		if fd.rule == nil {
			f.makeRule(fd, p, i)
		}
		if fd.rule == nil {
			v.Type, v.Nulls = table.Unknown, nil
			return nil
		}
		if v.rule != fd.rule {
			v.convert(fd.rule, p.data, p.grid.columns[i])
		}
	}
	if len(v.bad) > 0 && fd.misfits.count == 0 {
		fd.misfits.origin = Printable(f.name) + ", " + f.where(p, v.bad[0])
	}
	fd.tally(v, p.data, p.grid.columns[i])
	if v.Type == table.Time {
		f.reader.trackDates(fd.column, v)
	}
	if v.Type == table.Float {
		fd.Type = table.Float
	} else if fd.Type == table.Float {
		widen(&v.Vector)
	}
	return f.gather(fd, p, i)
}

func (f *fileReader) makeRule(fd *field, p *piece, i int) {
	if fd.Type == table.Unknown {
		if f.infer(fd.column, p, i); fd.Type == table.Unknown {
			return
		}
	}
	r := f.reader
	rule := &rule{typ: fd.Type, forced: fd.forced, loose: fd.forced || fd.stored, refuse: r.conventions.Rival() & dateOrders}
	// Later entries overrule earlier ones. A wrong first guess only costs a pass.
	guesses := []cell.Convention{cell.Point | cell.MonthFirst, 0, fd.column.shows, r.conventions, r.assumed[fieldKey{f.name, fd.Name}]}
	if f.semicolons {
		guesses[1] = cell.Comma | cell.DayFirst
	}
	for _, guess := range guesses {
		guess &^= guess.Rival()
		rule.assume = rule.assume&^guess.Rival() | guess
	}
	rule.times = f.timeParser(rule.assume, rule.loose || namesTime(fd.Name))
	rule.times.Days, rule.times.MidnightIsDay = fd.days, fd.days && fd.storedDays
	if fd.rule = rule; !f.typed {
		f.rules.Store(fd.key, rule)
	}
}

func (f *fileReader) timeParser(assume cell.Convention, loose bool) cell.TimeParser {
	return cell.TimeParser{Zone: cell.Zone{Location: f.reader.zone}, Layout: f.reader.TimeLayout, Assume: assume, Loose: loose}
}

// infer gives a column its type if the piece has a value for it.
func (f *fileReader) infer(c *column, p *piece, i int) {
	census := takeCensus(p.data, p.grid.columns[i], f.timeParser(0, namesTime(c.Name)))
	typ := census.verdict()
	switch {
	case typ == table.Unknown:
		c.marked = c.marked || census.marks+census.nonFinite+census.blanks > 0
		c.worded = c.worded || census.words > 0
		c.missing += int64(census.marks)
		c.nonFinite += int64(census.nonFinite)
	case typ == table.Text && withUnit.Match(census.first):
		f.reader.note(fmt.Sprintf("column %q is text because values such as %s have a unit", c.Name, excerpt(census.first)))
	case typ == table.Int && namesTime(c.Name) && serialDay.Match(census.first):
		f.reader.note(fmt.Sprintf("column %q is read as numbers; if %s is a spreadsheet's date, use --time-layout excel", c.Name, excerpt(census.first)))
	case typ == table.Text && namesTime(c.Name) && dateLike.Match(census.first):
		f.reader.note(fmt.Sprintf("column %q: did not take %s for a time; --time-layout says how times are written, and --timezone what a name such as CST means", c.Name, excerpt(census.first)))
	}
	if f.setType(c, typ); typ == table.Text {
		c.census = &census
	}
}

// recount keeps a bad cell in a small first file, or early in a sparse column,
// from making text of a column of numbers or times.
func (f *fileReader) recount(c *column, p *piece, i int) {
	c.census.add(p.data, p.grid.columns[i], f.timeParser(0, namesTime(c.Name)))
	if c.census.values == inferredCells {
		f.reader.reconsider(c)
	}
}

// setType ends the time in which a column had only nulls.
func (f *fileReader) setType(c *column, typ table.Type) {
	r := f.reader
	if c.Type = typ; typ == table.Text && c.marked {
		r.makeText(c, "")
		r.rebuild = r.rebuild || r.memory != nil && slices.Contains(r.memory.Marked, c.Name)
	}
}
