//go:build mage

// Builds, tests and measures IFocus for Grafana. Run `go tool mage <target>`.
package main

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/magefile/mage/mg"
)

// racePackages run under the race detector. Only they do, because it compiles
// every dependency a second time.
const racePackages = "./pkg/store/..."

// goTest leaves vet to Lint, which runs more of it. The test cache is off, because it
// cannot see that a binary which a test starts has changed.
func goTest(args ...string) []string {
	return append([]string{"test", "-count=1", "-vet=off", "-timeout=18m"}, args...)
}

// Test installs what the tests need, and runs all of them.
func Test() error {
	// In the environment, the tag also reaches the binaries that tests build, so all share one compilation.
	flags, err := output(".", "go", "env", "GOFLAGS")
	if err != nil {
		return err
	}
	if err := os.Setenv("GOFLAGS", flags+" -tags=invariants"); err != nil {
		return err
	}
	// Downloads and the browser mostly wait, so Go's tests run beside them.
	mg.Deps(testGo, testFrontEnd)
	return nil
}

func testGo() error {
	plain, err := packagesExcept(racePackages)
	if err != nil {
		return err
	}
	err = run(".", "go", goTest(plain...)...)
	// From here on the tests need what is being installed, starting with a C compiler.
	mg.Deps(testPackages, debianPackages)
	return errors.Join(err, run(".", "go", goTest("-race", racePackages)...), run("tests", "go", goTest("./...")...))
}

func testFrontEnd() error {
	mg.Deps(frontEndPackages, testPackages, debianPackages)
	return errors.Join(
		runAside(".", "npm", "test"),
		runAside(".", "npm", "run", "build"),
		runAside(".", "npm", "run", "test:browser"),
	)
}

// Test12 runs the browser tests on the libraries of Grafana 12.0, the oldest that the plugin supports.
func Test12() error {
	const libraries = "tests/browser/grafana12"
	mg.Deps(frontEnd, debianPackages, mg.F(npmInstall, libraries))
	cmd := command(".", "npm", "run", "test:browser")
	cmd.Env = append(os.Environ(), "GRAFANA_LIBRARIES="+libraries)
	return show(cmd)
}

// Lint checks all Go and TypeScript code.
func Lint() error {
	mg.Deps(frontEndPackages)
	// The linter has a module of its own, to keep it out of the plugin's dependencies.
	linter, err := output("tools", "go", "tool", "-n", "golangci-lint")
	if err != nil {
		return err
	}
	return errors.Join(
		run(".", linter, "run", "--allow-serial-runners", "./..."),
		run("tests", linter, "run", "--allow-serial-runners", "./..."),
		run(".", "npm", "run", "lint"),
		run(".", "npm", "run", "typecheck"),
	)
}

// Build writes the plugin for this platform to dist/, and the ifocus command to bin/.
func Build() error {
	mg.Deps(frontEnd)
	if err := thisPlatform.buildPlugin(); err != nil {
		return err
	}
	return thisPlatform.build("./cmd/ifocus", filepath.Join("bin", "ifocus"+thisPlatform.extension()))
}

// Grafana builds the plugin and starts stock Grafana with it, in Docker.
func Grafana() error {
	if _, err := output(".", "docker", "compose", "version"); err != nil {
		return fmt.Errorf("this target needs Docker with its compose plugin: %w", err)
	}
	mg.Deps(frontEnd)
	if err := (platform{"linux", runtime.GOARCH}).buildPlugin(); err != nil {
		return err
	}
	// Docker would create the folder for root, and no file could be dropped into it.
	if err := os.MkdirAll("data", 0o755); err != nil {
		return err
	}
	fmt.Fprintln(os.Stderr, "Open http://localhost:3000, and log in as admin with the password admin.")
	return run(".", "docker", "compose", "up")
}

// Bench times queries against DuckDB. Like the three below, it takes flags from IFOCUS_FLAGS.
func Bench() error { return experiment("bench") }

// Loadbench times loading against DuckDB.
func Loadbench() error { return experiment("loadbench") }

// Paper repeats the paper's experiments.
func Paper() error { return experiment("paper") }

// Audit measures how often the guarantee fails on hostile tables.
func Audit() error { return experiment("audit") }

func experiment(name string) error {
	mg.Deps(testPackages)
	return run("tests", "go", append([]string{"run", "./" + name}, strings.Fields(os.Getenv("IFOCUS_FLAGS"))...)...)
}

func packagesExcept(pattern string) ([]string, error) {
	all, err := output(".", "go", "list", "./...")
	if err != nil {
		return nil, err
	}
	excluded, err := output(".", "go", "list", pattern)
	return slices.DeleteFunc(strings.Fields(all), func(name string) bool {
		return slices.Contains(strings.Fields(excluded), name)
	}), err
}

func command(dir, name string, args ...string) *exec.Cmd {
	cmd := exec.Command(name, args...)
	cmd.Dir, cmd.Stdout, cmd.Stderr = dir, os.Stdout, os.Stderr
	return cmd
}

func run(dir, name string, args ...string) error { return show(command(dir, name, args...)) }

// runAside prints a command's output when it ends, so that it does not mix with that of another.
func runAside(dir, name string, args ...string) error {
	var held bytes.Buffer
	cmd := command(dir, name, args...)
	cmd.Stdout, cmd.Stderr = &held, &held
	err := show(cmd)
	fmt.Print(held.String())
	return err
}

// show runs a command, and says how long it took.
func show(cmd *exec.Cmd) error {
	title := fmt.Sprintf("%s %s (in %s)", filepath.Base(cmd.Path), strings.Join(cmd.Args[1:min(len(cmd.Args), 7)], " "), cmd.Dir)
	fmt.Fprintln(os.Stderr, "==>", title)
	start := time.Now()
	if err := cmd.Run(); err != nil {
		return fmt.Errorf("%s: %w", title, err)
	}
	fmt.Fprintln(os.Stderr, "<==", title, "took", time.Since(start).Round(time.Second))
	return nil
}

func output(dir, name string, args ...string) (string, error) {
	var out strings.Builder
	cmd := command(dir, name, args...)
	cmd.Stdout = &out
	if err := cmd.Run(); err != nil {
		return "", fmt.Errorf("%s %s: %w", name, strings.Join(args, " "), err)
	}
	return strings.TrimSpace(out.String()), nil
}
