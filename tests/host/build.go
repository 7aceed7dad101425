package host

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"sync"

	"github.com/gofrs/flock"
)

const module = "github.com/ifocus/ifocus-datasource"

var (
	checkout     = sync.OnceValues(findCheckout)
	pluginBinary = sync.OnceValues(func() (string, error) { return build("./pkg", "gpx_ifocus") })
	cliBinary    = sync.OnceValues(func() (string, error) { return build("./cmd/ifocus", "ifocus") })
)

// Checkout returns the project's top folder.
func Checkout() (string, error) { return checkout() }

// PluginBinary builds the plugin, once per process, and returns its path.
func PluginBinary() (string, error) { return pluginBinary() }

// CLIBinary builds the ifocus command, once per process, and returns its path.
func CLIBinary() (string, error) { return cliBinary() }

func findCheckout() (string, error) {
	out, err := exec.Command("go", "list", "-m", "-f", "{{.Dir}}", module).Output()
	if err != nil {
		return "", fmt.Errorf("finding the checkout of %s (run from inside it): %w", module, err)
	}
	return strings.TrimSpace(string(out)), nil
}

// build keeps the flags of go test, so that both share compiled packages, and a
// fixed output path, so that only the first test package pays for linking.
func build(pkg, name string) (string, error) {
	top, err := Checkout()
	if err != nil {
		return "", err
	}
	if runtime.GOOS == "windows" {
		name += ".exe"
	}
	binary := filepath.Join(top, "bin", "test", name)
	if err := os.MkdirAll(filepath.Dir(binary), 0o755); err != nil {
		return "", err
	}
	lock := flock.New(binary + ".lock")
	if err := lock.Lock(); err != nil {
		return "", err
	}
	defer lock.Close()

	cmd := exec.Command("go", "build", "-buildvcs=false", "-o", binary, pkg)
	cmd.Dir = top
	if out, err := cmd.CombinedOutput(); err != nil {
		return "", fmt.Errorf("go build %s: %w\n%s", pkg, err, out)
	}
	return binary, nil
}
