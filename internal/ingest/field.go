package ingest

import (
	"fmt"
	"slices"

	"github.com/ifocus/ifocus-datasource/internal/ingest/notation"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

// field is a column as one file has it.
type field struct {
	*column
	key any
	// rule is nil until the type is known.
	rule         *rule
	shows, leans notation.Convention
	shown, doubt place
	bare, padded bool
}

// keyOf identifies a field: by key in JSON, else by position, as names may repeat.
func (f *fileReader) keyOf(i int, name string) any {
	if f.layout.Keyed {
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
	if fd.evidence != nil && !v.typed {
		f.recount(fd.column, p, i)
	}
	if v.typed && !f.takeTyped(fd, p, i) {
		p.spell(i)
		v.typed = false
	}
	if !v.typed {
		if err := f.makeRule(fd, p, i); err != nil || fd.rule == nil {
			v.Type, v.Nulls = table.Unknown, nil
			return err
		}
		if v.rule != fd.rule {
			v.convert(fd.rule, p.Data, p.Columns[i])
		}
	}
	if len(v.bad) > 0 && fd.misfits.first == nil {
		fd.misfits.origin = Printable(f.name) + ", " + f.where(p, v.bad[0])
	}
	fd.tally(v, p.Data, p.Columns[i])
	if err := f.keepLabelsApart(fd, p, i); err != nil {
		return err
	}
	f.settleVector(fd.column, v)
	f.spareRows(fd, p, i)
	return f.gather(fd, p, i)
}

// settleVector makes a vector and its column agree in type and traits.
func (f *fileReader) settleVector(c *column, v *converted) {
	switch v.Type {
	case table.Time:
		f.reader.trackDates(c, v)
	case table.Int, table.Float:
		f.reader.reconsiderUnit(c, v.otherUnit)
		v.Unit = c.Unit
		if v.Type == table.Float {
			c.Type = table.Float
		} else if c.Type == table.Float {
			widen(&v.Vector)
		}
	}
}

// makeRule decides how a field is read, as soon as its type is known.
func (f *fileReader) makeRule(fd *field, p *piece, i int) error {
	if fd.rule != nil {
		return nil
	}
	hint := p.Hints[p.Names[i]]
	f.takeHint(fd.column, hint)
	if fd.Type == table.Unknown {
		if err := f.infer(fd.column, p, i); err != nil || fd.Type == table.Unknown {
			return err
		}
	}
	r := f.reader
	rule := &rule{
		typ: fd.Type, forced: fd.forced, declared: hint.Type != "", loose: fd.forced || fd.stored || hint.Type != "",
		assume: f.guessConventions(fd), refuse: r.conventions.Rival() & dateOrders,
		unit: fd.Unit, converts: fd.converts, needsUnit: fd.guessedUnit && !notation.MayBeLeftOut(fd.Unit),
	}
	rule.times = f.timeParser(rule.assume, rule.loose || fd.role.timely)
	rule.times.Days, rule.times.MidnightIsDay = fd.days, fd.days && fd.storedDays
	fd.rule = rule
	if !f.typed {
		f.rules.Store(fd.key, rule)
	}
	return nil
}

// guessConventions decides ambiguous values for now. A wrong guess only costs a pass.
func (f *fileReader) guessConventions(fd *field) (assume notation.Convention) {
	r := f.reader
	// Later entries overrule earlier ones.
	guesses := []notation.Convention{notation.Point | notation.MonthFirst, 0, fd.column.shows, r.conventions, r.assumed[fieldKey{f.name, fd.Name}]}
	if f.layout.Semicolons {
		guesses[1] = notation.Comma | notation.DayFirst
	}
	for _, guess := range guesses {
		guess &^= guess.Rival()
		assume = assume&^guess.Rival() | guess
	}
	return assume
}

func (f *fileReader) timeParser(assume notation.Convention, loose bool) notation.TimeParser {
	r := f.reader
	parser := notation.TimeParser{Layout: r.TimeLayout, Assume: assume, Loose: loose, YearFirst: fold(r.DateOrder) == "ymd"}
	if !f.layout.UTC {
		parser.Zone.Location = r.zone
	}
	return parser
}
