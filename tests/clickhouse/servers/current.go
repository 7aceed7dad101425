package servers

import (
	"bufio"
	_ "embed" // for the script
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"time"
)

//go:embed chdb.js
var chdbScript string

// Current is a process that serves the current engine.
type Current struct {
	URL string

	node   *exec.Cmd
	input  io.WriteCloser
	output *bufio.Reader
}

// StartCurrent keeps the engine's files under dir. The working folder must be within tests.
func StartCurrent(dir string) (*Current, error) {
	node := exec.Command("node", "-e", chdbScript, dir)
	node.Stderr, node.Env = os.Stderr, append(os.Environ(), "TZ=UTC")
	input, inputErr := node.StdinPipe()
	output, outputErr := node.StdoutPipe()
	if err := errors.Join(inputErr, outputErr, node.Start()); err != nil {
		return nil, err
	}
	c := &Current{node: node, input: input, output: bufio.NewReader(output)}
	var port int
	if _, err := fmt.Fscanln(c.output, &port); err != nil {
		c.Stop()
		return nil, fmt.Errorf("chdb did not start; run `npm ci` in tests: %w", err)
	}
	c.URL = fmt.Sprint("http://127.0.0.1:", port)
	return c, nil
}

// Stop waits for the process to end.
func (c *Current) Stop() {
	_ = c.input.Close()
	_, _ = io.Copy(io.Discard, c.output)
	_ = c.node.Wait()
}

// ProcessorTime is what the process has used so far.
func (c *Current) ProcessorTime() (time.Duration, error) {
	if _, err := fmt.Fprintln(c.input); err != nil {
		return 0, err
	}
	var micros int64
	_, err := fmt.Fscanln(c.output, &micros)
	return time.Duration(micros) * time.Microsecond, err
}
