//go:build mage

package main

import (
	"archive/zip"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"path"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"github.com/grafana/grafana-plugin-sdk-go/build/utils"
	"github.com/magefile/mage/mg"
)

type platform struct{ os, arch string }

var (
	thisPlatform = platform{runtime.GOOS, runtime.GOARCH}
	allPlatforms = []platform{
		{"linux", "amd64"}, {"linux", "arm64"},
		{"darwin", "amd64"}, {"darwin", "arm64"},
		{"windows", "amd64"}, {"windows", "arm64"},
	}
)

// manifest is what the build needs of plugin.json.
type manifest struct {
	ID, Executable string
	Info           struct{ Version string }
}

func readManifest() (m manifest, err error) {
	raw, err := os.ReadFile("plugin.json")
	if err == nil {
		err = json.Unmarshal(raw, &m)
	}
	return m, err
}

// Package writes the installable zip for this platform to dist/. For a release, IFOCUS_PLATFORMS=all builds six.
func Package() error {
	plugin, err := readManifest()
	if err != nil {
		return err
	}
	platforms, name := allPlatforms, plugin.ID+"-"+plugin.Info.Version
	switch setting := os.Getenv("IFOCUS_PLATFORMS"); setting {
	case "all":
	case "", "this":
		platforms, name = []platform{thisPlatform}, name+"."+thisPlatform.String()
	default:
		return fmt.Errorf("IFOCUS_PLATFORMS is %q: use all or this", setting)
	}

	mg.Deps(frontEnd, goManifest)
	files, err := portableFiles(plugin)
	if err != nil {
		return err
	}
	for _, p := range platforms {
		cli := path.Join("cli", p.String(), "ifocus"+p.extension())
		files[cli], files[p.executable(plugin)] = filepath.Join("bin", cli), filepath.Join("dist", p.executable(plugin))
		if err := p.buildPlugin(); err != nil {
			return err
		}
		if err := p.build("./cmd/ifocus", files[cli]); err != nil {
			return err
		}
	}
	archive := filepath.Join("dist", name+".zip")
	if err := writeZip(archive, plugin.ID, files); err != nil {
		return errors.Join(err, os.Remove(archive))
	}
	fmt.Println("Wrote", archive)
	return nil
}

func frontEnd() error {
	mg.Deps(frontEndPackages)
	return run(".", "npm", "run", "build")
}

// goManifest lists the checksums of the Go sources, which Grafana's catalogue compares with the repository.
func goManifest() error {
	all, err := utils.GenerateManifest()
	if err != nil {
		return err
	}
	own := slices.DeleteFunc(slices.Collect(strings.Lines(all)), func(line string) bool { return strings.Contains(line, "node_modules/") })
	if err := os.MkdirAll("dist", 0o755); err != nil {
		return err
	}
	return os.WriteFile(filepath.Join("dist", "go_plugin_build_manifest"), []byte(strings.Join(own, "")), 0o644)
}

// portableFiles maps the package's names for the front end and the manual to their files.
func portableFiles(plugin manifest) (map[string]string, error) {
	files := map[string]string{"LICENSE": "LICENSE", "README.md": "README.md", "CHANGELOG.md": "CHANGELOG.md", "CONTRIBUTING.md": "CONTRIBUTING.md"}
	add := func(file string, entry fs.DirEntry, err error) error {
		name := strings.TrimPrefix(file, "dist/")
		if err == nil && !entry.IsDir() && !strings.HasPrefix(name, plugin.Executable) && path.Ext(name) != ".zip" {
			files[name] = file
		}
		return err
	}
	checkout := os.DirFS(".")
	return files, errors.Join(fs.WalkDir(checkout, "dist", add), fs.WalkDir(checkout, "docs", add))
}

func (p platform) String() string { return p.os + "_" + p.arch }

func (p platform) extension() string {
	if p.os == "windows" {
		return ".exe"
	}
	return ""
}

// executable is the name under which Grafana looks for the plugin's process.
func (p platform) executable(plugin manifest) string {
	return plugin.Executable + "_" + p.String() + p.extension()
}

func (p platform) buildPlugin() error {
	plugin, err := readManifest()
	if err != nil {
		return err
	}
	return p.build("./pkg", filepath.Join("dist", p.executable(plugin)))
}

// build links statically, so that the program also runs in Grafana's Alpine image.
func (p platform) build(pkg, binary string) error {
	plugin, err := readManifest()
	if err != nil {
		return err
	}
	cmd := command(".", "go", "build", "-o", binary, "-trimpath", "-ldflags=-s -w -X main.version="+plugin.Info.Version, pkg)
	cmd.Env = append(os.Environ(), "CGO_ENABLED=0", "GOOS="+p.os, "GOARCH="+p.arch)
	return show(cmd)
}

// writeZip puts the files in one folder, named as Grafana wants it in its plugins folder.
func writeZip(archive, folder string, files map[string]string) error {
	out, err := os.Create(archive)
	if err != nil {
		return err
	}
	defer out.Close()
	writer := zip.NewWriter(out)
	for _, name := range slices.Sorted(maps.Keys(files)) {
		if err := addFile(writer, path.Join(folder, name), files[name]); err != nil {
			return err
		}
	}
	return errors.Join(writer.Close(), out.Close())
}

func addFile(writer *zip.Writer, name, source string) error {
	in, err := os.Open(source)
	if err != nil {
		return err
	}
	defer in.Close()
	info, err := in.Stat()
	if err != nil {
		return err
	}
	header := &zip.FileHeader{Name: name, Method: zip.Deflate, Modified: info.ModTime()}
	header.SetMode(0o644)
	// The name decides, because Windows has no executable bit to copy.
	if strings.Contains(name, "/gpx_") || strings.Contains(name, "/cli/") {
		header.SetMode(0o755)
	}
	entry, err := writer.CreateHeader(header)
	if err == nil {
		_, err = io.Copy(entry, in)
	}
	return err
}
