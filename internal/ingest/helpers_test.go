package ingest

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ifocus/ifocus-datasource/internal/table"
)

// outcome is all that a load produced.
type outcome struct {
	Summary
	rows   []map[string]table.Value
	passes int
}

// readFiles reads files named 1.txt, 2.txt and so on as a loader does.
func readFiles(t testing.TB, options Options, stored []table.Field, files ...string) (outcome, error) {
	t.Helper()
	reader, err := NewReader(options)
	require.NoError(t, err)
	for passes := 1; ; passes++ {
		require.Less(t, passes, 50, "the passes do not end")
		o := outcome{passes: passes}
		err := reader.Start(stored, nil)
		for i := 0; err == nil && i < len(files); i++ {
			_, err = reader.Read(t.Context(), inputOf(fmt.Sprintf("%d.txt", i+1), files[i]), o.add)
		}
		if err == nil {
			o.Summary, err = reader.Finish()
		}
		if !errors.Is(err, ErrRestart) {
			return o, err
		}
	}
}

func mustRead(t testing.TB, options Options, files ...string) outcome {
	t.Helper()
	o, err := readFiles(t, options, nil, files...)
	require.NoError(t, err)
	require.EqualValues(t, len(o.rows), o.Rows)
	return o
}

// example is a file, what it reads as, and a part of the notes on it.
type example struct {
	name, file, want, note string
	options                Options
	stored                 []table.Field
}

func (c example) check(t *testing.T) {
	t.Run(c.name, func(t *testing.T) {
		o, err := readFiles(t, c.options, c.stored, c.file)
		require.NoError(t, err)
		assert.Equal(t, c.want, o.String())
		assert.Contains(t, strings.Join(o.Notes, "\n"), c.note)
	})
}

func checkAll(t *testing.T, examples []example) {
	for _, c := range examples {
		c.check(t)
	}
}

// fields takes columns as "name:type".
func fields(columns ...string) (out []table.Field) {
	for _, column := range columns {
		name, typ, _ := strings.Cut(column, ":")
		out = append(out, table.Field{Column: table.Column{Name: name, Type: table.Type(typ)}})
	}
	return out
}

func inputOf(name, content string) Input {
	return Input{Name: name, Data: strings.NewReader(content), Size: int64(len(content))}
}

func (o *outcome) add(batch *table.Batch) error {
	for row := range batch.Rows {
		values := map[string]table.Value{}
		for i := range batch.Vectors {
			values[batch.Vectors[i].Name] = batch.Vectors[i].Value(row)
		}
		o.rows = append(o.rows, values)
	}
	return nil
}

// String writes "name:type name:type", then " / value|value" for each row.
func (o outcome) String() string {
	var header []string
	for _, c := range o.Columns {
		kind := string(c.Type)
		if c.Date {
			kind = "date"
		} else if c.Unit != "" {
			kind += "(" + c.Unit + ")"
		}
		header = append(header, c.Name+":"+kind)
	}
	lines := []string{strings.Join(header, " ")}
	for _, row := range o.rows {
		var tokens []string
		for _, c := range o.Columns {
			tokens = append(tokens, table.Format(row[c.Name]))
		}
		lines = append(lines, strings.Join(tokens, "|"))
	}
	return strings.Join(lines, " / ")
}

// manyRows is enough rows of a few bytes to fill several pieces.
const manyRows = 100_000

// numbered repeats a format, with the row's number from 1 for its verb.
func numbered(format string, rows int) string {
	var out strings.Builder
	for row := range rows {
		fmt.Fprintf(&out, format, row+1)
	}
	return out.String()
}
