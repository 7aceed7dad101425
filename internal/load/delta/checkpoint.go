package delta

import (
	"cmp"
	"errors"
	"io"
	"io/fs"
	"slices"
	"strings"

	"github.com/ifocus/ifocus-datasource/internal/ingest/parquet"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

var checkpointColumns = strings.Fields(`add.path add.partitionValues add.deletionVector.pathOrInlineDv sidecar.path
	metaData.configuration protocol.minReaderVersion protocol.readerFeatures`)

// readCheckpoint reads a Parquet file that has one action in each row.
func readCheckpoint(f fs.File, apply func(*action)) error {
	info, err := f.Stat()
	data, ok := f.(io.ReaderAt)
	if err != nil || !ok {
		return cmp.Or(err, errors.New("not a regular file"))
	}
	wanted := func(name string) bool { return slices.Contains(checkpointColumns, name) }
	file, err := parquet.Open(data, info.Size(), parquet.Options{Wanted: wanted, Lists: true})
	if err != nil {
		return err
	}
	names := file.Names()
	columns := make([]*parquet.Column, len(names))
	for i := range columns {
		columns[i] = new(parquet.Column)
	}
	for {
		rows, entries, err := file.Read(columns)
		if err != nil || rows == 0 {
			return err
		}
		actions := make([]action, rows)
		for i, name := range names {
			for row := range rows {
				actions[row].set(name, "", columns[i].Value(row))
			}
		}
		for _, e := range entries {
			actions[e.Row].set(e.Column, e.Key, e.Values.Value(e.At))
		}
		for row := range actions {
			apply(&actions[row])
		}
	}
}

func (a *action) set(column, key string, value table.Value) {
	if value == nil {
		return
	}
	text, _ := value.(string)
	switch kind, _, _ := strings.Cut(column, "."); kind {
	case "add":
		a.Add = cmp.Or(a.Add, &fileAction{PartitionValues: map[string]string{}})
	case "metaData":
		a.MetaData = cmp.Or(a.MetaData, &metaData{Configuration: map[string]string{}})
	case "protocol":
		a.Protocol = cmp.Or(a.Protocol, &protocol{})
	}
	switch column {
	case "add.path":
		a.Add.Path = text
	case "add.partitionValues":
		a.Add.PartitionValues[key] = text
	case "add.deletionVector.pathOrInlineDv":
		a.Add.DeletionVector = &deletionVector{text}
	case "sidecar.path":
		a.Sidecar = &fileAction{Path: text}
	case "metaData.configuration":
		a.MetaData.Configuration[key] = text
	case "protocol.minReaderVersion":
		a.Protocol.MinReaderVersion, _ = value.(int64)
	case "protocol.readerFeatures":
		a.Protocol.ReaderFeatures = append(a.Protocol.ReaderFeatures, text)
	}
}
