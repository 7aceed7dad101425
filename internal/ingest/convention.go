package ingest

import (
	"fmt"

	"github.com/ifocus/ifocus-datasource/internal/ingest/format"
	"github.com/ifocus/ifocus-datasource/internal/ingest/notation"
)

const (
	decimalMarks = notation.Point | notation.Comma
	dateOrders   = notation.MonthFirst | notation.DayFirst
)

// place is a value that a message can point to.
type place struct{ where, value string }

// fieldKey names one column of one file across passes.
type fieldKey struct{ file, column string }

// gather adds the clues of one piece, and fails if the column contradicts itself.
func (f *fileReader) gather(fd *field, p *piece, i int) error {
	v := p.columns[i]
	at := func(row int) place { return place{f.where(p, row), format.Excerpt(p.Text(p.Columns[i][row]))} }
	for _, s := range v.shown {
		if fd.shows&s.convention.Rival() != 0 && f.reader.conventions&(s.convention|fd.shows) == 0 {
			here := at(s.row)
			return f.fail(here.where, fmt.Errorf("column %q: %s has %v, but %s on %s has %v; say which is right with %s",
				fd.Name, here.value, s.convention, fd.shown.value, fd.shown.where, s.convention.Rival(), decidingFlag(s.convention)))
		}
		if fd.shows == 0 {
			fd.shown = at(s.row)
		}
		fd.shows |= s.convention
	}
	if fd.leans == 0 && v.leans != 0 {
		fd.doubt = at(v.leaning[0].row)
	}
	fd.leans |= v.leans
	fd.bare, fd.padded = fd.bare || v.bare, fd.padded || v.padded
	fd.column.shows |= v.shows
	f.shows |= v.shows
	if fd.leans != 0 && fd.shows.Single() && f.reader.conventions&(fd.shows|fd.shows.Rival()) == 0 {
		f.insist(fd, fd.shows)
	}
	return nil
}

// insist asks for another pass if ambiguous values were read by another convention.
func (f *fileReader) insist(fd *field, convention notation.Convention) {
	if fd.rule.assume&convention == 0 {
		f.reader.assumed[fieldKey{f.name, fd.Name}] = convention
		f.reader.restart = true
	}
}

// decide finds the convention of a column's ambiguous values from the nearest
// evidence there is: the column, an option, its file, and the same column in
// other files. It returns 0 if there is none.
func (f *fileReader) decide(fd *field) (convention notation.Convention, reason string) {
	family := decimalMarks
	if fd.leans&dateOrders != 0 {
		family = dateOrders
	}
	// Semicolons are used where the comma is the decimal mark. Such files often
	// have points in coordinates, which says nothing about their amounts.
	customary := notation.Point | dateOrders
	if f.layout.Semicolons {
		customary = notation.Comma | dateOrders
	}
	// Whoever pads 1.25 to 1.250 also writes 72 as 72.000.
	pointIsPlain := !f.layout.Semicolons && (!fd.bare || !fd.padded)
	inFile, elsewhere := f.shows&family, fd.column.shows&family
	switch {
	case fd.shows.Single():
		return fd.shows, "as " + fd.shown.value + " shows"
	case f.reader.conventions&family != 0:
		return f.reader.conventions & family, ""
	case inFile.Single() && inFile&(customary|fd.leans) != 0:
		return inFile, "as in the file's other columns"
	case elsewhere.Single():
		return elsewhere, "as in the column's other rows"
	case inFile&fd.leans.Rival() == 0 && (fd.leans == notation.DayFirst || fd.leans == notation.Point && pointIsPlain):
		return fd.leans, ""
	}
	return 0, ""
}

// settle decides the file's ambiguous columns once all files have been seen.
func (f *fileReader) settle() error {
	for _, fd := range f.fields {
		if fd.leans == 0 {
			continue
		}
		convention, reason := f.decide(fd)
		if convention == 0 {
			return f.fail(fd.doubt.where, fmt.Errorf("column %q: %s can be read with %v or with %v, and no other value tells which; decide with %s",
				fd.Name, fd.doubt.value, fd.leans&-fd.leans, (fd.leans&-fd.leans).Rival(), decidingFlag(fd.leans)))
		}
		f.insist(fd, convention)
		if reason != "" && (convention != notation.Point || fd.leans != notation.Point) {
			how := convention.String()
			if convention&decimalMarks != 0 && convention&fd.leans == 0 {
				how = "a thousands separator"
			}
			f.reader.noteOnce(fd.Name+how, fmt.Sprintf("column %q: read %s with %s, %s", fd.Name, fd.doubt.value, how, reason))
		}
		if reason != "" {
			f.reader.decided[fd.Name] |= convention
		}
	}
	return nil
}

func decidingFlag(c notation.Convention) string {
	if c&dateOrders != 0 {
		return "--date-order dmy or --date-order mdy"
	}
	return "--decimal point or --decimal comma"
}
