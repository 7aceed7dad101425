// Package flights finds the 3 million real flights of the npm package
// vega-datasets, which tests/package.json installs.
package flights

import (
	"fmt"
	"os"
	"path/filepath"
	"runtime"
)

// Rows is the number of flights in the file.
const Rows = 3_000_000

// Path returns the absolute path of flights-3m.parquet.
func Path() (string, error) {
	_, source, _, _ := runtime.Caller(0)
	tests := filepath.Dir(filepath.Dir(source))
	path := filepath.Join(tests, "node_modules", "vega-datasets", "data", "flights-3m.parquet")
	if _, err := os.Stat(path); err != nil {
		return "", fmt.Errorf("the real flights are not installed: run `npm ci` in %s: %w", tests, err)
	}
	return path, nil
}
