// Package plugin is the Grafana data source: settings, queries, health,
// resource routes and Live streams.
//
// It opens no file of the user's outside the operator's root, and no request
// can make it write one. Only watched globs, which an administrator sets up,
// write to a store. A query that fails or panics spoils no other, and an alert
// gets a certified answer from a table that has caught up with its files, or an error.
package plugin

import (
	"context"
	"errors"
	"sync"
	"time"

	"github.com/grafana/grafana-plugin-sdk-go/backend"
	"github.com/grafana/grafana-plugin-sdk-go/backend/instancemgmt"
	"github.com/grafana/grafana-plugin-sdk-go/backend/resource/httpadapter"

	"github.com/ifocus/ifocus-datasource/internal/engine"
)

var errDisposed = backend.DownstreamError(errors.New("the data source's settings have just changed: try again"))

// instance is one version of one data source's settings.
type instance struct {
	backend.CallResourceHandler
	kind    string
	open    func() (*source, error)
	pending pendingRuns
	// firstPaint is how long a progressive query may take before its panel gets
	// what there is so far.
	firstPaint time.Duration

	mu       sync.Mutex
	current  *source
	disposed bool
}

var (
	_ backend.QueryDataHandler      = (*instance)(nil)
	_ backend.CheckHealthHandler    = (*instance)(nil)
	_ backend.StreamHandler         = (*instance)(nil)
	_ instancemgmt.InstanceDisposer = (*instance)(nil)
)

// NewInstance is the factory to give to datasource.Manage. Faulty settings do
// not fail it: each request then reports the fault in its own form.
func NewInstance(_ context.Context, saved backend.DataSourceInstanceSettings) (instancemgmt.Instance, error) {
	config, err := parseSettings(saved)
	if err != nil {
		return newInstance("invalid", func() (*source, error) { return nil, err }), nil
	}
	return newInstance(config.Backend, config.open), nil
}

func newInstance(kind string, open func() (*source, error)) *instance {
	engine.Memory.SetLimit(queryMemory())
	in := &instance{kind: kind, open: open, firstPaint: progressiveAfter()}
	in.CallResourceHandler = httpadapter.New(in.routes())
	return in
}

// use calls work with the source, which stays open until work returns.
func (in *instance) use(ctx context.Context, work func(*source) error) (err error) {
	defer recoverInto(&err)
	src, err := in.acquire()
	if err != nil {
		return err
	}
	defer src.users.Done()
	if src.ready != nil {
		if err := src.ready(ctx); err != nil {
			return err
		}
	}
	return work(src)
}

// acquire opens the source on demand, so that a store which is created or
// replaced later is found without anyone saving the settings again.
func (in *instance) acquire() (*source, error) {
	in.mu.Lock()
	defer in.mu.Unlock()
	if in.disposed {
		return nil, errDisposed
	}
	if in.current != nil && in.current.stale != nil && in.current.stale() {
		in.retire()
	}
	if in.current == nil {
		src, err := in.open()
		if err != nil {
			return nil, backend.DownstreamError(err)
		}
		in.current = src
	}
	in.current.users.Add(1)
	return in.current, nil
}

func (in *instance) retire() {
	if in.current != nil {
		go in.current.close()
		in.current = nil
	}
}

// Dispose lets the queries in flight finish, and then closes the source.
func (in *instance) Dispose() {
	in.mu.Lock()
	defer in.mu.Unlock()
	in.disposed = true
	in.retire()
}
