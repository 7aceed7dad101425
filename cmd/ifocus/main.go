// Command ifocus loads files into a store, and answers GROUP BY queries by
// reading only enough rows to be sure of the picture.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"runtime/debug"
	"syscall"

	"github.com/hashicorp/go-hclog"
	"github.com/spf13/cobra"

	"github.com/ifocus/ifocus-datasource/internal/render"
	"github.com/ifocus/ifocus-datasource/pkg/store"
)

// exitInterrupted is the status that shells give a command ended by Ctrl-C.
const exitInterrupted = 130

// version is set when a package is built.
var version string

// buildVersion falls back on the version that go install records.
func buildVersion() string {
	if info, ok := debug.ReadBuildInfo(); ok && version == "" {
		return info.Main.Version
	}
	return version
}

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	// The first signal lets a command clean up, and a second one ends it at once.
	context.AfterFunc(ctx, stop)

	err := newRootCommand().ExecuteContext(ctx)
	switch {
	case err == nil:
	case ctx.Err() != nil && (errors.Is(err, context.Canceled) || errors.Is(err, context.Cause(ctx))):
		fmt.Fprintln(os.Stderr, "ifocus: interrupted")
		os.Exit(exitInterrupted)
	default:
		fmt.Fprintln(os.Stderr, "ifocus:", render.Lines(err.Error()+advice(err)))
		os.Exit(1)
	}
}

// advice names the command that the store's own advice needs.
func advice(err error) string {
	if errors.Is(err, store.ErrDamaged) {
		return "; `ifocus load --replace` replaces a table"
	}
	return ""
}

func newRootCommand() *cobra.Command {
	var logLevel string
	root := &cobra.Command{
		Use:           "ifocus",
		Short:         "Answer GROUP BY queries from only as many rows as the picture needs",
		Example:       "  ifocus demo",
		Version:       buildVersion(),
		SilenceErrors: true,
		SilenceUsage:  true,
		PersistentPreRunE: func(cmd *cobra.Command, _ []string) error {
			level := hclog.LevelFromString(logLevel)
			if level == hclog.NoLevel {
				return fmt.Errorf("--log-level is %q: use debug, info, warn, error or off", logLevel)
			}
			logger := hclog.New(&hclog.LoggerOptions{Name: "ifocus", Level: level, Output: cmd.ErrOrStderr()})
			cmd.SetContext(hclog.WithContext(cmd.Context(), logger))
			return nil
		},
	}
	root.PersistentFlags().StringVar(&logLevel, "log-level", "info", "what to log on standard error: debug, info, warn, error or off")
	root.SetFlagErrorFunc(func(cmd *cobra.Command, err error) error {
		return fmt.Errorf("%w; see `%s --help`", err, cmd.CommandPath())
	})
	root.AddCommand(newDemoCommand(), newQueryCommand(), newTablesCommand(),
		newLoadCommand(), newWatchCommand(), newCompactCommand(), newDropCommand(), newVerifyCommand())
	return root
}
