package plugin

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"runtime/debug"
	"slices"
	"strings"

	"github.com/grafana/grafana-plugin-sdk-go/backend"
	"github.com/grafana/grafana-plugin-sdk-go/backend/log"

	"github.com/ifocus/ifocus-datasource/internal/clickhouse"
	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/pkg/store"
)

// dataFaults are failures of the user's files or servers, not of the plugin.
var dataFaults = []error{
	store.ErrDamaged, store.ErrNewerFormat, store.ErrNoTable,
	clickhouse.ErrNetwork, clickhouse.ErrTLS, clickhouse.ErrLogin, clickhouse.ErrNoTable,
	clickhouse.ErrShard, clickhouse.ErrTimeout, clickhouse.ErrServer,
}

// statusCancelled is the status that Grafana gives a request whose client left.
const statusCancelled backend.Status = 499

// classify says whose fault an error is. One that is not recognised is ours.
func classify(err error) (backend.Status, backend.ErrorSource) {
	_, file := errors.AsType[*fs.PathError](err)
	switch {
	case errors.Is(err, table.ErrInvalid):
		return backend.StatusBadRequest, backend.ErrorSourceDownstream
	case errors.Is(err, context.Canceled):
		return statusCancelled, backend.ErrorSourceDownstream
	case errors.Is(err, context.DeadlineExceeded):
		return backend.StatusTimeout, backend.ErrorSourceDownstream
	case file, backend.IsDownstreamError(err),
		slices.ContainsFunc(dataFaults, func(fault error) bool { return errors.Is(err, fault) }):
		return backend.StatusBadGateway, backend.ErrorSourceDownstream
	}
	return backend.StatusInternal, backend.ErrorSourcePlugin
}

func errorResponse(err error) backend.DataResponse {
	status, origin := classify(err)
	return backend.ErrDataResponseWithSource(status, origin, sendable(err.Error()))
}

// sendable mends text for gRPC, where one byte that is not UTF-8 fails the whole call.
func sendable(text string) string { return strings.ToValidUTF8(text, "\uFFFD") }

// recoverInto, when deferred, confines a panic to the request that caused it.
func recoverInto(err *error) {
	if cause := recover(); cause != nil {
		log.DefaultLogger.Error("Recovered from a panic", "error", cause, "stack", string(debug.Stack()))
		*err = fmt.Errorf("the plugin has a bug, which Grafana's log describes: %v", cause)
	}
}
