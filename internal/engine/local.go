package engine

import (
	"context"

	"github.com/ifocus/ifocus-datasource/internal/access"
	"github.com/ifocus/ifocus-datasource/pkg/store"
)

// Local returns the back end on a store. Closing it closes the store.
func Local(s *store.Store) access.Backend { return localBackend{s} }

type localBackend struct{ *store.Store }

func (b localBackend) Tables(context.Context) ([]string, error) { return b.Store.Tables() }

func (b localBackend) Open(_ context.Context, name string) (access.Table, error) {
	snapshot, err := b.Snapshot(name)
	if err != nil {
		return nil, err
	}
	return snapshot, nil
}
