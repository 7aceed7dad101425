package render

import (
	"bufio"
	"encoding/csv"
	"strings"
	"unicode"

	"github.com/ifocus/ifocus-datasource/internal/engine"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

// CSV prints rows as they are. Of groups it prints the keys, each value with its
// bounds, and then any other columns. Null is an empty field.
func (s *Screen) CSV(answer Answer) error {
	if !answer.Query.Keyed {
		records := [][]string{each(names(answer.Query.Columns), s.textField)}
		for _, row := range answer.Rows {
			records = append(records, each(row.Cells, s.keyField))
		}
		return s.writeRecords(records)
	}
	header, others := names(answer.Query.Keys), answer.Query.Others()
	for _, name := range names(answer.Query.Values) {
		header = append(header, name, name+" lower", name+" upper")
		if answer.Check != nil {
			header = append(header, name+" exact")
		}
	}
	for _, at := range others {
		header = append(header, answer.Query.Columns[at].Name)
	}
	records := [][]string{each(header, s.textField)}
	for i, row := range answer.Rows {
		record := each(row.Key, s.keyField)
		for a, e := range row.Values {
			fields := []string{numberField(e, e.Value), numberField(e, e.Lower), numberField(e, e.Upper)}
			if digits := longInteger(answer, row, a); digits != "" {
				fields = []string{digits, digits, digits}
			}
			record = append(record, fields...)
			if answer.Check != nil {
				truth := answer.Check.Truth[i][a]
				record = append(record, numberField(truth, truth.Value))
			}
		}
		for _, at := range others {
			record = append(record, s.keyField(row.Cells[at]))
		}
		records = append(records, record)
	}
	return s.writeRecords(records)
}

// writeRecords quotes a lone empty field, because readers pass over empty lines.
func (s *Screen) writeRecords(records [][]string) error {
	buffer := bufio.NewWriter(s.out)
	w := csv.NewWriter(buffer) // which uses that buffer and not one of its own
	for _, record := range records {
		if len(record) == 1 && record[0] == "" {
			_, _ = buffer.WriteString(`""`) // the buffer keeps its error
		}
		if err := w.Write(record); err != nil {
			return err
		}
	}
	return buffer.Flush()
}

func (s *Screen) keyField(v table.Value) string {
	switch v := v.(type) {
	case nil:
		return ""
	case string:
		return s.textField(v)
	}
	return table.Format(v)
}

// textField keeps text from being run: by a spreadsheet, which takes a leading
// apostrophe to mean text, or by a terminal.
func (s *Screen) textField(text string) string {
	if s.terminal {
		text = Line(text)
	}
	visible := strings.TrimLeftFunc(text, unicode.IsSpace)
	if strings.IndexAny(visible, "=+-@") == 0 || strings.IndexAny(text, "\t\r") == 0 {
		return "'" + text
	}
	return text
}

func numberField(e engine.Estimate, x float64) string {
	if e.Null {
		return ""
	}
	return table.Format(x)
}
