package main

import (
	"errors"

	"github.com/spf13/cobra"

	"github.com/ifocus/ifocus-datasource/internal/access"
	"github.com/ifocus/ifocus-datasource/internal/clickhouse"
	"github.com/ifocus/ifocus-datasource/internal/engine"
	"github.com/ifocus/ifocus-datasource/pkg/store"
)

// backendFlags say where a command that only reads finds its tables.
type backendFlags struct {
	dir, url string
}

func (f *backendFlags) register(cmd *cobra.Command) {
	cmd.Flags().StringVar(&f.dir, "store", "", "the store's `DIR`")
	cmd.Flags().StringVar(&f.url, "clickhouse", "", "a ClickHouse `URL`, in place of --store")
}

func (f *backendFlags) open() (access.Backend, error) {
	if (f.dir == "") == (f.url == "") {
		return nil, errors.New("give either --store DIR or --clickhouse URL")
	}
	if f.dir != "" {
		st, err := store.Open(f.dir)
		if err != nil {
			return nil, err
		}
		return engine.Local(st), nil
	}
	config, err := clickhouse.ParseURL(f.url)
	if err != nil {
		return nil, err
	}
	return clickhouse.New(config)
}
