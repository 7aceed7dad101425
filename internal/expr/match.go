package expr

import (
	"strings"
	"unicode/utf8"

	"github.com/ifocus/ifocus-datasource/internal/table"
)

func patternFunctions() []function {
	return []function{
		matching("like, like_escape", func(source, escape string) (*pattern, error) { return compileLike(source, escape, false) }),
		matching("ilike, ilike_escape", func(source, escape string) (*pattern, error) { return compileLike(source, escape, true) }),
		matching("regexp_full_match, ~", func(source, options string) (*pattern, error) { return compileRegexp(source, options, true) }),
		matching("regexp_matches", compileAnywhere),
		matching("match", func(source, options string) (*pattern, error) { return compileAnywhere(source, "s"+options) }),
		containing("starts_with, prefix, startsWith, ^@", "", "%", strings.HasPrefix),
		containing("ends_with, suffix, endsWith", "%", "", strings.HasSuffix),
		containing("contains", "%", "%", strings.Contains),
		{names: "regexp_extract", bind: precompiling(3, compileAnywhere), forms: []form{
			{takes: types(text, text, integer, text), optional: 2, gives: text, kernel: textRows(extract)},
		}},
		{names: "regexp_replace", bind: precompiling(3, compileReplacing), forms: []form{
			{takes: types(text, text, text, text), optional: 1, gives: text, kernel: textRows(replaceMatches)},
		}},
		replacing("replaceRegexpOne", "s"), replacing("replaceRegexpAll", "sg"),
	}
}

// compiler compiles a pattern with its options or its escape character.
type compiler func(source, options string) (*pattern, error)

func compileAnywhere(source, options string) (*pattern, error) {
	return compileRegexp(source, options, false)
}

func compileReplacing(source, options string) (*pattern, error) {
	return compileAnywhere(source, strings.ReplaceAll(options, "g", ""))
}

func (compile compiler) labelled(source, options string) (*pattern, error) {
	p, err := compile(source, options)
	if err != nil {
		return nil, err
	}
	p.source, p.options = source, options
	return p, nil
}

// ahead compiles a call's second argument if that, and the options if there are any, are constant.
func (compile compiler) ahead(c *Call, optionsAt int) (err error) {
	source, isConstant := constantOf[string](c.args[1])
	options := ""
	if isConstant && optionsAt < len(c.args) {
		options, isConstant = constantOf[string](c.args[optionsAt])
	}
	if isConstant {
		c.op.pattern, err = compile.labelled(source, options)
	}
	return err
}

// patternAt returns a row's pattern, which is compiled only if it differs from the last row's.
func (f *frame) patternAt(row, optionsAt int, compile compiler) (*pattern, error) {
	const stepsPerInstruction = 200
	source, options := f.text(1, row), f.textOr(optionsAt, row, "")
	if f.compiled == nil || f.compiled.source != source || f.compiled.options != options {
		p, err := compile.labelled(source, options)
		if err != nil {
			return nil, err
		}
		f.compiled = p
		f.work += stepsPerInstruction * p.size
	}
	return f.compiled, nil
}

func precompiling(optionsAt int, compile compiler) func(request) (Expr, error) {
	return func(r request) (Expr, error) {
		c, err := r.resolve()
		if err != nil {
			return nil, err
		}
		if err := compile.ahead(c, optionsAt); err != nil {
			return nil, err
		}
		return c.simplified(), nil
	}
}

// matching is a condition that becomes a Test if its pattern is constant.
func matching(names string, compile compiler) function {
	return function{
		names: names,
		bind: func(r request) (Expr, error) {
			e, err := precompiling(2, compile)(r)
			if c, ok := e.(*Call); ok && c.op.pattern != nil {
				return matchTest(c.args[0], c.op.pattern), nil
			}
			return e, err
		},
		forms: []form{{takes: types(text, text, text), optional: 1, gives: boolean, kernel: intRows(func(f *frame, row int) (int64, error) {
			p, err := f.patternAt(row, 2, compile)
			if err != nil {
				return 0, err
			}
			found, err := p.search(f.Batch, f.text(0, row))
			return table.BoolInt(found), err
		})}},
	}
}

func matchTest(arg Expr, p *pattern) Expr {
	if cast, ok := arg.(*Cast); ok && isNull(cast.Arg) {
		return null(boolean)
	}
	if len(p.fragments) == 1 && !p.anyCase {
		return oneOf(arg, p.fragments[0])
	}
	return &Test{Arg: arg, Op: Match, Pattern: p.regexp, matcher: p}
}

var likeQuoter = strings.NewReplacer("%", "!%", "_", "!_", "!", "!!")

func containing(names, before, after string, holds func(s, part string) bool) function {
	return function{
		names: names,
		bind: func(r request) (Expr, error) {
			e, err := r.call()
			if c, ok := e.(*Call); ok {
				if part, ok := constantOf[string](c.args[1]); ok && !strings.ContainsRune(part, utf8.RuneError) {
					return Apply(r.env, "like", c.args[0], literal(before+likeQuoter.Replace(part)+after), literal("!"))
				}
			}
			return e, err
		},
		forms: []form{{takes: twoTexts, gives: boolean, kernel: intRows(func(f *frame, row int) (int64, error) {
			return table.BoolInt(holds(f.text(0, row), f.text(1, row))), nil
		})}},
	}
}

// group returns a group of a match, or nothing if there is no such group.
func group(s string, match []int, number int) string {
	if 2*number >= len(match) || match[2*number] < 0 {
		return ""
	}
	return s[match[2*number]:match[2*number+1]]
}

func extract(f *frame, row int) (string, error) {
	const lastGroup = 9
	s, number := f.text(0, row), f.intOr(2, row, 0)
	if number < 0 || number > lastGroup {
		return "", table.Invalidf("regexp_extract takes a group from 0 to %d, not %d", lastGroup, number)
	}
	p, err := f.patternAt(row, 3, compileAnywhere)
	if err != nil {
		return "", err
	}
	match, err := p.find(f.Batch, s, 0)
	return group(s, match, int(number)), err
}

func replacing(name, options string) function {
	return function{names: name, usage: "text, pattern, replacement", bind: taking(3, 3, func(r request) (Expr, error) {
		return Apply(r.env, "regexp_replace", r.args[0], r.args[1], r.args[2], literal(options))
	})}
}

func replaceMatches(f *frame, row int) (string, error) {
	s, template, every := f.text(0, row), f.text(2, row), strings.Contains(f.textOr(3, row, ""), "g")
	p, err := f.patternAt(row, 3, compileReplacing)
	if err != nil {
		return "", err
	}
	out, copied, replaced := f.buffer[:0], 0, false
	for from := 0; from <= len(s) && (every || !replaced); {
		match, err := p.find(f.Batch, s, from)
		if err != nil {
			return "", err
		}
		if match == nil {
			break
		}
		// An empty match straight after another does not count.
		if match[1] > copied || !replaced {
			var valid bool
			out, valid, err = f.expand(append(out, s[copied:match[0]]...), template, s, match)
			if !valid || err != nil {
				return s, err
			}
			copied, replaced = match[1], true
		}
		from = match[1]
		if match[0] == match[1] {
			_, size := utf8.DecodeRuneInString(s[from:])
			from += max(size, 1)
		}
	}
	if !replaced {
		return s, nil
	}
	return f.keep(append(out, s[copied:]...))
}

// expand appends a template, in which \1 is a match's first group and \\ a backslash.
func (f *frame) expand(out []byte, template, s string, match []int) (_ []byte, valid bool, err error) {
	f.work += len(template)
	for {
		plain, rest, found := strings.Cut(template, `\`)
		out = append(out, plain...)
		if err := f.roomFor(len(out)); err != nil || !found {
			return out, true, err
		}
		switch {
		case strings.HasPrefix(rest, `\`):
			out = append(out, '\\')
		case rest != "" && rest[0] >= '0' && rest[0] <= '9' && 2*int(rest[0]-'0') < len(match):
			out = append(out, group(s, match, int(rest[0]-'0'))...)
		default:
			return out, false, nil
		}
		template = rest[1:]
	}
}
