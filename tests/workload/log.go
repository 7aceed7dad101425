// Package workload is a synthetic request log, and the panels of a dashboard over it.
// The same rows and seed give the same log.
//
// It has what the flights lack: heavy tails, floats, many distinct texts, nulls, rare errors and incidents.
package workload

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"time"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"
	"github.com/apache/arrow-go/v18/arrow/memory"
	"github.com/apache/arrow-go/v18/parquet"
	"github.com/apache/arrow-go/v18/parquet/compress"
	"github.com/apache/arrow-go/v18/parquet/pqarrow"
)

const (
	// Days is the length of the log.
	Days     = 30
	rowGroup = 250_000
)

var (
	// Start is the time of its first row.
	Start   = time.Date(2026, 3, 1, 0, 0, 0, 0, time.UTC)
	regions = []string{"us-east", "eu-west", "us-west", "ap-south", "eu-north", "ap-east", "sa-east", "af-south"}
	methods = []string{"GET", "GET", "GET", "POST", "POST", "PUT", "DELETE", "HEAD"}
	folders = []string{"/api/orders/", "/api/users/", "/shop/", "/static/", "/api/search/", "/blog/"}
	agents  = []string{"Mozilla/5.0 (X11; Linux) Firefox/", "Mozilla/5.0 (Windows NT 10.0) Chrome/", "Mozilla/5.0 (iPhone) Safari/", "curl/", "ExampleBot/"}
	pages   = []string{".example/", ".example/news", ".example/search?q=shoes"}
)

func schema() *arrow.Schema {
	text, integer := arrow.BinaryTypes.String, arrow.PrimitiveTypes.Int64
	return arrow.NewSchema([]arrow.Field{
		{Name: "ts", Type: &arrow.TimestampType{Unit: arrow.Microsecond}},
		{Name: "service", Type: text}, {Name: "host", Type: text}, {Name: "region", Type: text},
		{Name: "method", Type: text}, {Name: "path", Type: text},
		{Name: "status", Type: arrow.PrimitiveTypes.Int32},
		{Name: "duration_ms", Type: arrow.PrimitiveTypes.Float64},
		{Name: "bytes", Type: integer}, {Name: "user_id", Type: integer, Nullable: true},
		{Name: "client_ip", Type: text}, {Name: "user_agent", Type: text}, {Name: "referer", Type: text, Nullable: true},
		{Name: "cached", Type: arrow.FixedWidthTypes.Boolean}, {Name: "trace_id", Type: text},
	}, nil)
}

// hash gives a service, page or client the same trait on every row.
func hash(n, salt int) uint64 {
	x := (uint64(n)+1)*0x9e3779b97f4a7c15 + uint64(salt)
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}

func trait(n, salt int) float64 { return float64(hash(n, salt)>>11) / (1 << 53) }

// zipf turns a uniform u into a rank below n, whose chance falls like 1/rank.
func zipf(u float64, n int) int { return min(n-1, int(math.Exp(u*math.Log(float64(n+1))))-1) }

func status(r *rand.Rand, failing float64) int32 {
	switch u := r.Float64(); {
	case u < failing:
		return []int32{500, 502, 503}[zipf(r.Float64(), 3)]
	case u > 0.97:
		return []int32{404, 401, 429, 400}[zipf(r.Float64(), 4)]
	case u > 0.90:
		return []int32{304, 301}[zipf(r.Float64(), 2)]
	}
	return 200
}

// addRow appends the request at a share of the way through the log.
func addRow(b *array.RecordBuilder, r *rand.Rand, share float64) {
	day := Days*share + 0.08*math.Sin(2*math.Pi*Days*share)
	service, page, client, region := zipf(r.Float64(), 24), zipf(r.Float64(), 200_000), zipf(r.Float64(), 2_000_000), zipf(r.Float64(), 8)
	failing := 0.001 + 0.01*trait(service, 1)
	slowness := 2.5 + 2*trait(service, 2) + 0.05*float64(region) + 0.6*trait(page, 3)
	if whole, part := math.Modf(day); service == int(whole)%7 && part > 0.60 && part < 0.63 {
		failing, slowness = 0.2, slowness+1
	}
	duration := math.Exp(slowness + 1.1*r.NormFloat64())
	if r.Float64() < 0.00002 {
		duration = 30_000 + 270_000*r.Float64()
	}
	text := func(column int, s string) { b.Field(column).(*array.StringBuilder).Append(s) }
	name, ip := "svc-"+strconv.Itoa(service), hash(client, 4)

	b.Field(0).(*array.TimestampBuilder).Append(arrow.Timestamp(Start.UnixMicro() + int64(day*86400e6)))
	text(1, name)
	text(2, name+"-"+strconv.Itoa(r.IntN(16)))
	text(3, regions[region])
	text(4, methods[zipf(r.Float64(), 8)])
	text(5, folders[page%6]+strconv.Itoa(page))
	b.Field(6).(*array.Int32Builder).Append(status(r, failing))
	b.Field(7).(*array.Float64Builder).Append(math.Round(duration*1000) / 1000)
	b.Field(8).(*array.Int64Builder).Append(int64(min(2e9, (200+2000*trait(page, 5))/math.Pow(1-r.Float64(), 1/1.3))))
	if r.Float64() < 0.3 {
		b.Field(9).AppendNull()
	} else {
		b.Field(9).(*array.Int64Builder).Append(int64(hash(zipf(r.Float64(), 5_000_000), 6) >> 12))
	}
	text(10, "10."+strconv.Itoa(int(ip>>16&255))+"."+strconv.Itoa(int(ip>>8&255))+"."+strconv.Itoa(int(ip&255)))
	text(11, agents[client%5]+strconv.Itoa(zipf(trait(client, 7), 600)))
	if r.Float64() < 0.6 {
		b.Field(12).AppendNull()
	} else {
		text(12, "https://site"+strconv.Itoa(zipf(r.Float64(), 20_000))+pages[page%3])
	}
	b.Field(13).(*array.BooleanBuilder).Append(r.Float64() < 0.2+0.5*trait(page, 8))
	text(14, fmt.Sprintf("%016x%016x", r.Uint64(), r.Uint64()))
}

// Write writes a log as a Parquet file. Leaving columns out does not change the others.
func Write(path string, rows int, seed uint64, without ...string) error {
	kept, err := columnsWithout(without)
	if err != nil {
		return err
	}
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	w, err := pqarrow.NewFileWriter(kept, file, writerProperties(), pqarrow.DefaultWriterProps())
	if err != nil {
		return errors.Join(err, file.Close())
	}
	b, r := array.NewRecordBuilder(memory.DefaultAllocator, schema()), rand.New(rand.NewPCG(seed, 0))
	for i := 0; i < rows && err == nil; i++ {
		addRow(b, r, float64(i)/float64(rows))
		if (i+1)%rowGroup == 0 || i+1 == rows {
			err = w.Write(project(b.NewRecordBatch(), kept))
		}
	}
	return errors.Join(err, w.Close())
}

func columnsWithout(names []string) (*arrow.Schema, error) {
	for _, name := range names {
		if !schema().HasField(name) {
			return nil, fmt.Errorf("the log has no column %q", name)
		}
	}
	fields := slices.DeleteFunc(schema().Fields(), func(f arrow.Field) bool { return slices.Contains(names, f.Name) })
	return arrow.NewSchema(fields, nil), nil
}

func project(batch arrow.RecordBatch, kept *arrow.Schema) arrow.RecordBatch {
	var columns []arrow.Array
	for _, field := range kept.Fields() {
		columns = append(columns, batch.Column(batch.Schema().FieldIndices(field.Name)[0]))
	}
	return array.NewRecordBatch(kept, columns, batch.NumRows())
}

func writerProperties() *parquet.WriterProperties {
	options := []parquet.WriterProperty{parquet.WithCompression(compress.Codecs.Snappy), parquet.WithStats(false)}
	for _, column := range []string{"ts", "path", "duration_ms", "bytes", "user_id", "client_ip", "referer", "trace_id"} {
		options = append(options, parquet.WithDictionaryFor(column, false))
	}
	return parquet.NewWriterProperties(options...)
}
