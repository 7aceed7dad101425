package main

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/ifocus/ifocus-datasource/tests/markdown"
)

// sheet is the result of one experiment.
type sheet struct {
	title string
	// paper is what the paper's text says of the experiment as a whole.
	paper  string
	header []string
	cells  [][]string
	chart  *chart
}

func (s sheet) markdown() string {
	text := "### " + s.title + "\n\n"
	if s.paper != "" {
		text += "The paper: " + s.paper + "\n\n"
	}
	return text + markdown.Table(s.header, s.cells) + "\n"
}

func (s *sheet) dropColumn(i int) {
	s.header = slices.Delete(s.header, i, i+1)
	for row := range s.cells {
		s.cells[row] = slices.Delete(s.cells[row], i, i+1)
	}
}

// number keeps three significant digits, without an exponent.
func number(x float64) string {
	rounded, _ := strconv.ParseFloat(fmt.Sprintf("%.3g", x), 64)
	return strconv.FormatFloat(rounded, 'f', -1, 64)
}

func percent(x float64) string { return number(x) + "%" }

func count(x float64) string {
	switch {
	case x >= 999.5e6:
		return number(x/1e9) + " G"
	case x >= 999.5e3:
		return number(x/1e6) + " M"
	case x >= 999.5:
		return number(x/1e3) + " k"
	}
	return number(x)
}
