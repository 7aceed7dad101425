package format

import (
	"fmt"
	"strings"
)

// maxGridTokens bounds the memory of a text that cannot be cut, such as one line with many rows in it.
const maxGridTokens = 16 << 20

// keyedRows fills a grid with rows that name their own columns.
type keyedRows struct {
	*Grid
	indexes map[string]int
	// likely is the column after the last one filled: keys mostly keep their order.
	likely int
	// known is the number of columns before the row being filled.
	known int
	full  bool
}

func newKeyedRows(g *Grid) keyedRows { return keyedRows{Grid: g, indexes: map[string]int{}} }

// columnOf finds or adds a column. It returns -1 if the grid is full.
func columnOf[Name string | []byte](k *keyedRows, name Name) int {
	if i := k.likely; i < len(k.Names) && k.Names[i] == string(name) {
		return i
	}
	if i, known := k.indexes[string(name)]; known {
		return i
	}
	k.checkRoom()
	if k.full {
		return -1
	}
	i := k.AddColumn(string(name))
	k.indexes[k.Names[i]] = i
	return i
}

func (k *keyedRows) checkRoom() {
	tokens := len(k.Columns) * len(k.Starts)
	k.Crowded = k.Crowded || k.TokenLimit > 0 && tokens > k.TokenLimit
	k.full = k.full || k.Crowded || len(k.Columns) > MaxColumns || tokens > maxGridTokens
}

func (k *keyedRows) set(name string, value Span) { k.put(columnOf(k, name), value) }

func (k *keyedRows) put(column int, value Span) {
	if column < 0 {
		return
	}
	row := len(k.Starts)
	k.pad(column, row)
	k.Columns[column], k.likely = append(k.Columns[column][:row], value), column+1
}

// current returns what the row being filled has in a column.
func (k *keyedRows) current(column int) Span {
	if column < 0 || len(k.Columns[column]) <= len(k.Starts) {
		return Span{}
	}
	return k.Columns[column][len(k.Starts)]
}

func (k *keyedRows) pad(column, rows int) {
	for len(k.Columns[column]) < rows {
		k.Columns[column] = append(k.Columns[column], Span{})
	}
}

// endRow keeps the row being filled, or takes it back if there is an error, which it returns.
func (k *keyedRows) endRow(start int, err error) error {
	k.checkRoom()
	if k.full {
		err = TooManyKeys(k.Names)
	}
	if err == nil {
		k.Starts = append(k.Starts, uint32(start))
	} else {
		k.dropRow()
	}
	k.likely, k.known = 0, len(k.Columns)
	return err
}

func (k *keyedRows) dropRow() {
	for _, name := range k.Names[k.known:] {
		delete(k.indexes, name)
	}
	k.Names, k.Columns = k.Names[:k.known], k.Columns[:k.known]
	for i, column := range k.Columns {
		k.Columns[i] = column[:min(len(column), len(k.Starts))]
	}
}

// fault records a bad row, and reports whether reading can go on.
func (k *keyedRows) fault(offset int, err error, fatal bool) bool {
	fatal = fatal || k.full
	k.Faults = append(k.Faults, Fault{Offset: offset, Err: err, Fatal: fatal})
	return !fatal
}

func (k *keyedRows) finish() {
	if k.Crowded {
		return
	}
	for i := range k.Columns {
		k.pad(i, len(k.Starts))
	}
}

type keysError struct{ advice string }

func (e keysError) Error() string      { return "the rows have too many different keys" + e.advice }
func (keysError) Is(target error) bool { return target == ErrTooManyColumns }

// TooManyKeys names the innermost object that holds most of the keys.
func TooManyKeys(names []string) error {
	counts, culprit := map[string]int{}, ""
	for _, name := range names {
		for at := strings.LastIndexByte(name, '.'); at > 0; at = strings.LastIndexByte(name[:at], '.') {
			counts[name[:at]]++
			if 2*counts[name[:at]] > len(names) && at > len(culprit) {
				culprit = name[:at]
			}
		}
	}
	if culprit == "" {
		return keysError{fmt.Sprintf(": a table has at most %d columns, so keys that are data must be written as values", MaxColumns)}
	}
	return keysError{": " + TypeFlag(culprit, "skip") + " leaves out the object whose keys are data"}
}
