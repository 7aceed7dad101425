package render

import (
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"golang.org/x/term"

	"github.com/ifocus/ifocus-datasource/internal/label"
)

// pipeWidth is the width of a chart that does not go to a terminal.
const pipeWidth = 120

// Screen is an output on which, if it is a terminal, a draft can be replaced.
type Screen struct {
	out           io.Writer
	terminal      bool
	width, height int
	drafted       int // lines to erase
}

// NewScreen finds out what kind of output out is.
func NewScreen(out io.Writer) *Screen {
	s := &Screen{out: out, width: pipeWidth}
	if file, ok := out.(*os.File); ok && term.IsTerminal(int(file.Fd())) {
		s.terminal = true
		if width, height, err := term.GetSize(int(file.Fd())); err == nil && width > 1 && os.Getenv("TERM") != "dumb" {
			// Some terminals wrap as soon as the last character is written.
			s.width, s.height = width-1, height
		}
	}
	return s
}

// Width is the number of characters in a line.
func (s *Screen) Width() int { return s.width }

// Redraws reports whether drafts are shown.
func (s *Screen) Redraws() bool { return s.height > 1 }

// Draft shows lines until the next Draft or Print. What scrolls or wraps could
// not be erased, so it is cut off.
func (s *Screen) Draft(lines ...string) {
	if !s.Redraws() {
		return
	}
	lines = slices.Clone(lines[:min(len(lines), s.height-1)])
	for i, line := range lines {
		lines[i] = clip(line, s.width)
	}
	_ = s.Print(lines...) // The final Print reports a broken output.
	s.drafted = len(lines)
}

// DraftChart shows as much of a partial answer as fits.
func (s *Screen) DraftChart(answer Answer) {
	below := wrap(label.Progress(answer.Result), s.width)
	room := (s.height-1-len(below))/max(len(answer.Query.Values), 1) - 2
	shown := *answer.Result
	shown.Rows = shown.Rows[:min(len(shown.Rows), max(room, 1))]
	answer.Result = &shown
	s.Draft(slices.Concat(charts(answer, s.width), below)...)
}

// Print writes lines for good, in place of the draft.
func (s *Screen) Print(lines ...string) error {
	var text strings.Builder
	if s.drafted > 0 {
		fmt.Fprintf(&text, "\r\x1b[%dA\x1b[J", s.drafted)
		s.drafted = 0
	}
	for _, line := range lines {
		text.WriteString(line + "\n")
	}
	_, err := io.WriteString(s.out, text.String())
	return err
}
