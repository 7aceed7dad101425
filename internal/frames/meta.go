package frames

import (
	"slices"
	"strings"
	"time"

	"github.com/grafana/grafana-plugin-sdk-go/data"

	"github.com/ifocus/ifocus-datasource/internal/engine"
	"github.com/ifocus/ifocus-datasource/internal/label"
)

// custom is a frame's meta.custom, from which the editor words the guarantee.
type custom struct {
	Certified    bool       `json:"certified"`
	Exact        bool       `json:"exact"`
	Delta        float64    `json:"delta"`
	Resolution   []float64  `json:"resolution"`
	HeightPx     float64    `json:"heightPx"`
	HeightSource string     `json:"heightSource"`
	TolerancePx  float64    `json:"tolerancePx"`
	RowsRead     int64      `json:"rowsRead"`
	RowsTotal    int64      `json:"rowsTotal"`
	ElapsedMs    float64    `json:"elapsedMs"`
	Sentence     string     `json:"sentence"`
	Explain      []string   `json:"explain,omitempty"`
	Settled      int        `json:"settled"`
	Groups       int        `json:"groups"`
	Open         []openPair `json:"open,omitempty"`
	OpenCount    int64      `json:"openCount,omitempty"`
	Pending      bool       `json:"pending,omitempty"`
	Stream       string     `json:"stream,omitempty"`
	Links        *links     `json:"links,omitempty"`
}

type openPair struct {
	Above     string `json:"above"`
	Below     string `json:"below"`
	Aggregate string `json:"aggregate"`
}

// Waiting stands in for an answer that has no round yet and goes on at a Live path.
func Waiting(stream string) data.Frames {
	return data.Frames{data.NewFrame("").SetMeta(&data.FrameMeta{
		Custom: custom{Resolution: []float64{}, Sentence: "Reading the first rows.", Pending: true, Stream: stream},
	})}
}

func (b *builder) describe(meta *data.FrameMeta) {
	result := b.result
	summary := summarize(result)
	summary.Links = b.links
	if b.Stream != "" {
		summary.Pending, summary.Stream, summary.Sentence = true, b.Stream, label.Progress(result)
	}
	meta.Custom = summary
	meta.ExecutedQueryString = result.Query.SQL
	meta.Stats = []data.QueryStat{
		stat("Rows read", "short", float64(result.RowsRead)),
		stat("Rows in the table", "short", float64(result.RowsTotal)),
		stat("Rounds", "short", float64(result.Rounds)),
		stat("Time", "ms", summary.ElapsedMs),
	}

	warnings := slices.Concat(result.Notices, b.Warnings)
	if !result.Certified {
		warnings = slices.Insert(warnings, 0, summary.Sentence)
	} else if !result.Exact {
		meta.Notices = append(meta.Notices, data.Notice{Severity: data.NoticeSeverityInfo, Text: summary.Sentence})
	}
	// Some versions of Grafana show only the last notice of each severity.
	if len(warnings) > 0 {
		meta.Notices = append(meta.Notices, data.Notice{Severity: data.NoticeSeverityWarning, Text: strings.Join(warnings, " ")})
	}
}

func summarize(result *engine.Result) custom {
	guarantee := result.Query.Guarantee
	summary := custom{
		Certified: result.Certified, Exact: result.Exact, Delta: guarantee.Delta,
		Resolution: make([]float64, len(result.Resolution)),
		HeightPx:   guarantee.HeightPx, HeightSource: guarantee.HeightSource, TolerancePx: guarantee.TolerancePx,
		RowsRead: result.RowsRead, RowsTotal: result.RowsTotal,
		ElapsedMs: float64(result.Elapsed) / float64(time.Millisecond),
		Sentence:  result.Sentence(), Settled: label.Settled(result.Rows), Groups: len(result.Rows), OpenCount: result.OpenCount,
		Explain: result.Explain,
	}
	for i, resolution := range result.Resolution {
		summary.Resolution[i] = label.Finite(resolution)
	}
	for _, pair := range result.Open {
		summary.Open = append(summary.Open, openPair{label.Key(pair.Above), label.Key(pair.Below), pair.Aggregate})
	}
	return summary
}

func stat(name, unit string, value float64) data.QueryStat {
	return data.QueryStat{FieldConfig: data.FieldConfig{DisplayName: name, Unit: unit}, Value: value}
}
