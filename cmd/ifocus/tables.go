package main

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/ifocus/ifocus-datasource/internal/catalog"
	"github.com/ifocus/ifocus-datasource/internal/render"
)

func newTablesCommand() *cobra.Command {
	var backend backendFlags
	var format string
	cmd := &cobra.Command{
		Use:   "tables --store DIR",
		Short: "List the tables, with their rows and columns",
		Args:  cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if format != tableFormat && format != jsonFormat {
				return fmt.Errorf("--format is %q: use table or json", format)
			}
			tables, err := backend.open()
			if err != nil {
				return err
			}
			defer tables.Close()
			entries, err := catalog.List(cmd.Context(), tables)
			if err != nil {
				return err
			}
			return printTables(render.NewScreen(cmd.OutOrStdout()), entries, format)
		},
	}
	backend.register(cmd)
	cmd.Flags().StringVar(&format, "format", tableFormat, "the output's `FORMAT`: table or json")
	return cmd
}

// printTables lists what it can, and then fails if any table could not be opened.
func printTables(screen *render.Screen, entries []catalog.Entry, format string) (err error) {
	if format == jsonFormat {
		err = screen.Value(map[string]any{"tables": entries})
	} else {
		err = screen.Print(render.Tables(entries)...)
	}
	for _, entry := range entries {
		if entry.Error != "" {
			err = errors.Join(err, fmt.Errorf("%s: %s", entry.Name, entry.Error))
		}
	}
	return err
}
