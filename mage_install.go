//go:build mage

package main

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"

	"github.com/magefile/mage/target"
)

func frontEndPackages() error { return npmInstall(".") }

func testPackages() error { return npmInstall("tests") }

func npmInstall(dir string) error {
	if !installed("npm") {
		return errors.New("npm is not on PATH: install Node.js 20.19 or later")
	}
	outdated, err := target.Path(filepath.Join(dir, "node_modules", ".package-lock.json"), filepath.Join(dir, "package-lock.json"))
	if err != nil || !outdated {
		return err
	}
	return run(dir, "npm", "ci", "--no-audit", "--no-fund")
}

// debianPackages installs the programs that tests start, and the C++ library that DuckDB links.
// Each package is named after its program.
func debianPackages() error {
	var missing []string
	for _, name := range []string{"chromium", "clickhouse-server", "g++", "logrotate", "nginx"} {
		if !installed(name) && !installed("/usr/sbin/"+name) {
			missing = append(missing, name)
		}
	}
	if len(missing) == 0 {
		return nil
	}
	if !installed("apt-get") {
		return fmt.Errorf("the tests need %s on PATH, and there is no apt-get to install with", strings.Join(missing, " and "))
	}
	if err := aptGet("update"); err != nil {
		return err
	}
	if err := aptGet(append([]string{"install", "--yes", "--no-install-recommends"}, missing...)...); err != nil {
		return err
	}
	// These packages start a server that is open to all, now and at boot. The tests start their own.
	for _, name := range []string{"clickhouse-server", "nginx"} {
		if !slices.Contains(missing, name) {
			continue
		}
		if err := asRoot("sh", "-c", `invoke-rc.d "$0" stop; update-rc.d "$0" disable`, name); err != nil {
			fmt.Fprintln(os.Stderr, "The", name, "service that was just installed may still be enabled:", err)
		}
	}
	return nil
}

func aptGet(args ...string) error {
	return asRoot(append([]string{"env", "DEBIAN_FRONTEND=noninteractive", "apt-get", "-qq"}, args...)...)
}

func asRoot(line ...string) error {
	if os.Geteuid() != 0 {
		line = append([]string{"sudo"}, line...)
	}
	return run(".", line[0], line[1:]...)
}

func installed(program string) bool {
	_, err := exec.LookPath(program)
	return err == nil
}
