package clickhouse

import (
	"fmt"
	"regexp"
	"regexp/syntax"
	"slices"
	"strings"
)

const (
	// toTheEnd is longer than any text. Old servers need a length.
	toTheEnd = 1 << 30
	// mostRepeats is the largest count in an RE2 pattern.
	mostRepeats = 1000
)

// joined is the arguments from a position on, each after a separator, leaving out the nulls.
func (a *application) joined(from int, separator string) string {
	parts := []string{"''"} // old servers need two
	for _, arg := range a.in[from:] {
		text := arg.raw
		if separator != "" {
			text = call("concat", quoteText(separator), text)
		}
		parts = append(parts, choose(arg.present, text, "''"))
	}
	return call("concat", parts...)
}

func concat(a *application) *term { return a.gives(a.joined(0, "")) }

func concatWithSeparator(a *application) *term {
	separator, ok := constantAt(a, 0, "")
	if !ok {
		return nil
	}
	return a.gives(fmt.Sprintf("substring(%s, %d, %d)", a.joined(1, separator), len(separator)+1, toTheEnd))
}

// oddCase finds a character outside those whose case every server maps as DuckDB does.
const oddCase = `[^\x00-\x7F\x{A0}-\x{B4}\x{B6}-\x{DE}\x{E0}-\x{FE}\x{100}-\x{12F}\x{139}-\x{148}\x{14A}-\x{177}\x{179}-\x{17E}` +
	`\x{400}-\x{45F}\x{5D0}-\x{6FF}\x{900}-\x{EFF}\x{2000}-\x{20FF}\x{3000}-\x{9FFF}\x{AC00}-\x{D7A3}\x{1F300}-\x{1FAFF}]`

func changeCase(function string) func(*application) *term {
	return func(a *application) *term {
		s := a.in[0].raw
		a.guard(allOf(fmt.Sprintf("(length(%s) != lengthUTF8(%[1]s))", s), call("match", s, quoteText(oddCase))))
		return a.gives(call(function, s))
	}
}

func (a *application) characters(start, length int64) *term {
	switch {
	case start < 1 || length < 1:
	case a.modern:
		return a.gives(fmt.Sprintf("substringUTF8(%s, %d, %d)", a.in[0].raw, min(start, toTheEnd), min(length, toTheEnd)))
	// Old servers' substringUTF8 cuts into characters of four bytes.
	case start <= mostRepeats && length >= toTheEnd:
		return a.extract(`(?s)\A.{%d}(.*)`, start-1)
	case start <= mostRepeats && length <= mostRepeats:
		return a.extract(`(?s)\A.{%d}(.{1,%d})`, start-1, length)
	}
	return nil
}

func (a *application) extract(format string, counts ...any) *term {
	return a.gives(call("extract", a.in[0].raw, quoteText(fmt.Sprintf(format, counts...))))
}

func substring(a *application) *term {
	start, fixedStart := constantAt(a, 1, int64(1))
	length, fixedLength := constantAt(a, 2, int64(toTheEnd))
	if !fixedStart || !fixedLength {
		return nil
	}
	return a.characters(start, length)
}

func left(a *application) *term {
	length, _ := constantAt(a, 1, int64(0))
	return a.characters(1, length)
}

func right(a *application) *term {
	length, _ := constantAt(a, 1, int64(0))
	if length < 1 || length > mostRepeats {
		return nil
	}
	return a.extract(`(?s:.{1,%d})\z`, length)
}

func splitPart(a *application) *term {
	separator, _ := constantAt(a, 1, "")
	position, _ := constantAt(a, 2, int64(0))
	if separator == "" || position == 0 {
		return nil
	}
	function := "splitByString"
	if len(separator) == 1 {
		function = "splitByChar"
	}
	return a.gives(call("arrayElement", call(function, quoteText(separator), a.in[0].raw), intLiteral(max(min(position, toTheEnd), -toTheEnd))))
}

func replace(a *application) *term {
	old, _ := constantAt(a, 1, "")
	if _, fixed := constantAt(a, 2, ""); old == "" || !fixed {
		return nil
	}
	return formula("replaceAll(%s, %s, %s)")(a)
}

// trim takes a pattern for each end, with a verb for the unwanted characters.
func trim(ends ...string) func(*application) *term {
	return func(a *application) *term {
		class := `\p{Zs}`
		if len(a.in) > 1 {
			unwanted, _ := constantAt(a, 1, "")
			if unwanted == "" {
				return nil
			}
			class = ""
			for _, r := range unwanted {
				class += fmt.Sprintf(`\x{%X}`, r)
			}
		}
		s := a.in[0].raw
		for _, end := range ends {
			s = call("replaceRegexpOne", s, quoteText(fmt.Sprintf(end, "["+class+"]")), "''")
		}
		return a.gives(s)
	}
}

func strpos(a *application) *term {
	if part, _ := constantAt(a, 1, ""); part == "" {
		return nil
	}
	return formula("toInt64(positionUTF8(%s, %s))")(a)
}

// regexpExtract leaves only the wanted group, as extract returns the first.
func regexpExtract(a *application) *term {
	group, ok := constantAt(a, 2, int64(0))
	if !ok || a.Pattern() == nil || group < 0 || group > int64(min(a.Pattern().NumSubexp(), 9)) {
		return nil
	}
	tree := parsePattern(a.Pattern())
	eachNode(tree, func(node *syntax.Regexp) {
		node.Name = ""
		if node.Op == syntax.OpCapture && node.Cap != int(group) {
			node.Op = syntax.OpConcat
		}
	})
	return a.gives(call("extract", a.in[0].raw, patternLiteral(tree)))
}

var groupReference = regexp.MustCompile(`(?s)\\.?`)

// regexpReplace leaves out the patterns for which servers differ: those that match
// nothing, and when every match is replaced, those that look behind.
func regexpReplace(a *application) *term {
	template, fixed := constantAt(a, 2, "")
	if !fixed || a.Pattern() == nil {
		return nil
	}
	options, _ := constantAt(a, 3, "")
	tree, function, looksBehind := parsePattern(a.Pattern()), "replaceRegexpOne", false
	if strings.Contains(options, "g") {
		function = "replaceRegexpAll"
		eachNode(tree, func(node *syntax.Regexp) {
			looksBehind = looksBehind || slices.Contains([]syntax.Op{syntax.OpBeginText, syntax.OpBeginLine, syntax.OpWordBoundary, syntax.OpNoWordBoundary}, node.Op)
		})
	}
	oddReference := slices.ContainsFunc(groupReference.FindAllString(template, -1), func(reference string) bool {
		return len(reference) != 2 || reference[1] < '0' || int(reference[1]-'0') > min(a.Pattern().NumSubexp(), 9)
	})
	if looksBehind || oddReference || mayMatchNothing(tree) {
		return nil
	}
	return a.gives(call(function, a.in[0].raw, patternLiteral(tree), quoteText(template)))
}

func eachNode(tree *syntax.Regexp, visit func(*syntax.Regexp)) {
	visit(tree)
	for _, sub := range tree.Sub {
		eachNode(sub, visit)
	}
}

func mayMatchNothing(tree *syntax.Regexp) bool {
	switch tree.Op {
	case syntax.OpLiteral, syntax.OpCharClass, syntax.OpAnyChar, syntax.OpAnyCharNotNL:
		return false
	case syntax.OpConcat:
		return !slices.ContainsFunc(tree.Sub, func(sub *syntax.Regexp) bool { return !mayMatchNothing(sub) })
	case syntax.OpAlternate, syntax.OpCapture, syntax.OpPlus:
		return slices.ContainsFunc(tree.Sub, mayMatchNothing)
	case syntax.OpRepeat:
		return tree.Min == 0 || mayMatchNothing(tree.Sub[0])
	default:
		return true
	}
}
