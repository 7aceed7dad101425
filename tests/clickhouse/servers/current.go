package servers

import (
	"bufio"
	_ "embed" // for the script
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"strings"
)

//go:embed chdb.js
var chdbScript string

// StartCurrent serves the current engine, with its files under dir. The working folder must be within tests.
func StartCurrent(dir string) (url string, stop func(), err error) {
	node := exec.Command("node", "-e", chdbScript, dir)
	node.Stderr, node.Env = os.Stderr, append(os.Environ(), "TZ=UTC")
	input, inputErr := node.StdinPipe()
	output, outputErr := node.StdoutPipe()
	if err := errors.Join(inputErr, outputErr, node.Start()); err != nil {
		return "", nil, err
	}
	stop = func() {
		_ = input.Close()
		_, _ = io.Copy(io.Discard, output)
		_ = node.Wait()
	}
	port, err := bufio.NewReader(output).ReadString('\n')
	if err != nil {
		stop()
		return "", nil, fmt.Errorf("chdb did not start; run `npm ci` in tests: %w", err)
	}
	return "http://127.0.0.1:" + strings.TrimSpace(port), stop, nil
}
