package main

import (
	"errors"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/ifocus/ifocus-datasource/internal/label"
	"github.com/ifocus/ifocus-datasource/internal/query"
	"github.com/ifocus/ifocus-datasource/internal/render"
	"github.com/ifocus/ifocus-datasource/internal/watch"
	"github.com/ifocus/ifocus-datasource/pkg/store"
)

func newCompactCommand() *cobra.Command {
	var dir, retention string
	cmd := &cobra.Command{
		Use:   "compact --store DIR [--retention AGE] [TABLE...]",
		Short: "Merge small appends, and drop old rows",
		Long: "Merge the small segments that appends leave, and upgrade those of an older format,\n" +
			"in the named tables or in all of them. Queries go on meanwhile.",
		Example: "  ifocus compact --store data --retention 90d requests",
		RunE: func(cmd *cobra.Command, names []string) error {
			age, err := watch.ParseAge(retention)
			if err != nil {
				return err
			}
			var options store.CompactOptions
			if age > 0 {
				if len(names) == 0 {
					return errors.New("--retention deletes rows, so name the tables that it applies to")
				}
				options.Before = time.Now().Add(-age)
			}
			return eachTable(cmd, dir, names, func(st *store.Store, name string) (string, error) {
				options.OnWait = waitNotice(cmd, name)
				return compactTable(cmd, st, name, options)
			})
		},
	}
	requireStore(cmd, &dir)
	cmd.Flags().StringVar(&retention, "retention", "", "drop rows older than `AGE`, such as 12h or 30d")
	return cmd
}

func compactTable(cmd *cobra.Command, st *store.Store, name string, options store.CompactOptions) (string, error) {
	before, err := tableSize(st, name, nil)
	if err != nil {
		return "", err
	}
	if err := st.Compact(cmd.Context(), name, options); err != nil {
		return "", err
	}
	after, err := tableSize(st, name, nil)
	switch {
	case after == before:
		return after.text + ", unchanged", err
	case after.text == before.text:
		return after.text + ", rewritten", err
	}
	return after.text + ", from " + before.text, err
}

func newDropCommand() *cobra.Command {
	var dir string
	cmd := &cobra.Command{
		Use:   "drop --store DIR TABLE...",
		Short: "Delete tables",
		Args:  needArgs(1, "the table to delete"),
		RunE: func(cmd *cobra.Command, names []string) error {
			return eachTable(cmd, dir, names, func(st *store.Store, name string) (string, error) {
				return "dropped", st.Drop(cmd.Context(), name)
			})
		},
	}
	requireStore(cmd, &dir)
	return cmd
}

func newVerifyCommand() *cobra.Command {
	var dir string
	cmd := &cobra.Command{
		Use:   "verify --store DIR [TABLE...]",
		Short: "Check every byte of the named tables, or of all, against its checksum",
		RunE: func(cmd *cobra.Command, names []string) error {
			return eachTable(cmd, dir, names, func(st *store.Store, name string) (string, error) {
				size, err := tableSize(st, name, func(s *store.Snapshot) error { return s.Verify(cmd.Context()) })
				return "ok, " + size.text, err
			})
		},
	}
	requireStore(cmd, &dir)
	return cmd
}

// size is a table's rows and segments in words, and its bytes.
type size struct {
	text  string
	bytes int64
}

// tableSize describes a table, after check has passed it.
func tableSize(st *store.Store, name string, check func(*store.Snapshot) error) (size, error) {
	snapshot, err := st.Snapshot(name)
	if err != nil {
		return size{}, err
	}
	defer snapshot.Close()
	if check != nil {
		err = check(snapshot)
	}
	text := label.Quantity(snapshot.Info().Rows, "row") + " in " + label.Quantity(int64(snapshot.Segments()), "segment")
	return size{text, snapshot.Info().Bytes}, err
}

// eachTable acts on the named tables, or on all. It checks the names first, and
// goes on after a table that fails.
func eachTable(cmd *cobra.Command, dir string, names []string, act func(*store.Store, string) (string, error)) error {
	st, err := store.Open(dir)
	if err != nil {
		return err
	}
	defer st.Close()
	all, err := st.Tables()
	if err != nil {
		return err
	}
	for i, name := range names {
		if names[i], err = query.MatchName("table", name, all); err != nil {
			return err
		}
	}
	if len(names) == 0 {
		names = all
	}
	if len(all) == 0 {
		fmt.Fprintln(cmd.OutOrStdout(), "The store has no tables.")
	}
	for _, name := range names {
		if outcome, failure := act(st, name); failure != nil {
			err = errors.Join(err, fmt.Errorf("%s: %w", name, failure))
		} else {
			fmt.Fprintf(cmd.OutOrStdout(), "%s: %s.\n", render.Line(name), outcome)
		}
	}
	return err
}

func requireStore(cmd *cobra.Command, dir *string) {
	cmd.Flags().StringVar(dir, "store", "", "the store's `DIR`")
	cobra.CheckErr(cmd.MarkFlagRequired("store"))
}

func waitNotice(cmd *cobra.Command, name string) func() {
	return func() {
		fmt.Fprintf(cmd.ErrOrStderr(), "Waiting for another process to finish writing to %s.\n", render.Line(name))
	}
}
