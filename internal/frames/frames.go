// Package frames turns a result into Grafana's data frames.
//
// The first frame carries the metadata, with a warning if the answer is not certified.
// Every value comes from the result, except in empty time buckets: those are filled as
// the query asks, and only once the answer is certified.
package frames

import (
	"slices"

	"github.com/grafana/grafana-plugin-sdk-go/data"

	"github.com/ifocus/ifocus-datasource/internal/engine"
	"github.com/ifocus/ifocus-datasource/internal/query"
)

// Options holds what a result does not know.
type Options struct {
	// Stream, when set, is the Live path on which the answer is still being refined.
	Stream string
	// Warnings are shown with the result's own notices.
	Warnings []string
	// RefID names the query, and Shared says that its panel has others.
	RefID  string
	Shared bool
	// Public says that an expression may read the frames without having said so.
	Public bool
	// Links asks for the metadata from which the front end links to the rows behind a group.
	Links bool
}

// builder draws one result.
type builder struct {
	Options
	result *engine.Result
	bound  *query.Bound
	links  *links
}

// Build returns the frames that draw a result in its query's format. There is
// one, except for time series that must do without nulls.
func Build(result *engine.Result, options Options) (data.Frames, error) {
	b := &builder{Options: options, result: result, bound: result.Query}
	b.Warnings = slices.Clone(b.Warnings)
	frames, err := b.draw()
	if err != nil {
		return nil, err
	}
	b.describe(frames[0].Meta)
	return frames, nil
}

func (b *builder) draw() (data.Frames, error) {
	switch b.bound.Format {
	case query.TimeSeries:
		return b.timeSeries()
	case query.Heatmap:
		return b.heatmap()
	case query.Grouped:
		return b.grouped()
	case query.Numeric:
		return data.Frames{b.numeric()}, nil
	case query.Table:
		return data.Frames{b.detailed()}, nil
	case query.Logs:
		return b.logs()
	case query.Plain:
		return data.Frames{b.plain()}, nil
	case query.Bars:
		return data.Frames{b.bars()}, nil
	default:
		panic("frames: the format " + string(b.bound.Format) + " is not bound")
	}
}

// dataplaneVersion must not be zero, or Grafana ignores a frame's type.
var dataplaneVersion = data.FrameTypeVersion{0, 1}

func newFrame(kind data.FrameType, fields ...*data.Field) *data.Frame {
	meta := &data.FrameMeta{Type: kind}
	if kind == data.FrameTypeTable {
		meta.PreferredVisualization = data.VisTypeTable
	} else {
		meta.TypeVersion = dataplaneVersion
	}
	return data.NewFrame("", fields...).SetMeta(meta)
}
