package expr

import (
	"crypto/md5"
	"crypto/sha256"
	"encoding/hex"
	"math"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/rivo/uniseg"

	"github.com/ifocus/ifocus-datasource/internal/table"
)

var (
	oneText  = types(text)
	twoTexts = types(text, text)
)

func textFunctions() []function {
	return []function{
		{names: "||", forms: []form{{takes: types(printed, printed), gives: text, kernel: textRows(concat)}}},
		{names: "concat", forms: []form{{takes: types(printed), variadic: true, gives: text, seesNulls: true, kernel: textRows(concat)}}},
		{names: "concat_ws, concatWithSeparator", forms: []form{
			{takes: types(text, printed), variadic: true, gives: text, seesNulls: true, kernel: textRows(concatWithSeparator)},
		}},
		ofText("lower, lcase, lowerUTF8", oneText, changeCase(unicode.ToLower)),
		ofText("upper, ucase, upperUTF8", oneText, changeCase(toUpper)),
		measure("length, len, char_length, character_length, lengthUTF8", func(s string) int { return utf8.RuneCountInString(s) }),
		measure("strlen, octet_length", func(s string) int { return len(s) }),
		measure("ascii", func(s string) int {
			if s == "" {
				return 0
			}
			first, _ := utf8.DecodeRuneInString(s)
			return int(first)
		}),
		ofText("chr", types(integer), character),
		{names: "substring, substr, substringUTF8", forms: []form{{takes: types(text, integer, integer), optional: 1, gives: text, kernel: textRows(substring)}}},
		ofText("left, leftUTF8", types(text, integer), func(f *frame, row int) (string, error) {
			s := f.text(0, row)
			return s[:runeOffset(s, f.int(1, row))], nil
		}),
		ofText("right, rightUTF8", types(text, integer), func(f *frame, row int) (string, error) {
			s, count := f.text(0, row), max(f.int(1, row), -math.MaxInt64)
			if count == 0 {
				return "", nil
			}
			return s[runeOffset(s, -count):], nil
		}),
		ofText("split_part", types(text, text, integer), splitPart),
		ofText("replace, replaceAll", types(text, text, text), replace),
		trimming("trim, trimBoth", strings.TrimFunc), trimming("ltrim, trimLeft", strings.TrimLeftFunc), trimming("rtrim, trimRight", strings.TrimRightFunc),
		ofText("lpad, leftPad", types(text, integer, text), pad(true)), ofText("rpad, rightPad", types(text, integer, text), pad(false)),
		ofText("repeat", types(text, integer), repeat),
		ofText("reverse", oneText, reverse),
		ofText("md5", oneText, func(f *frame, row int) (string, error) {
			sum := md5.Sum([]byte(f.text(0, row)))
			return f.keep(hex.AppendEncode(f.buffer[:0], sum[:]))
		}),
		ofText("sha256", oneText, func(f *frame, row int) (string, error) {
			sum := sha256.Sum256([]byte(f.text(0, row)))
			return f.keep(hex.AppendEncode(f.buffer[:0], sum[:]))
		}),
		{names: "strpos, position, instr", forms: []form{{
			takes: twoTexts, gives: integer, bound: between(0, math.Inf(1)),
			kernel: intRows(func(f *frame, row int) (int64, error) {
				before, _, found := strings.Cut(f.text(0, row), f.text(1, row))
				return table.BoolInt(found) * int64(utf8.RuneCountInString(before)+1), nil
			}),
		}}},
		emptiness("empty", "="), emptiness("notEmpty", "!="),
	}
}

func ofText(names string, takes []table.Type, compute func(f *frame, row int) (string, error)) function {
	return function{names: names, forms: []form{{takes: takes, gives: text, kernel: textRows(compute)}}}
}

func measure(names string, size func(string) int) function {
	return function{names: names, forms: []form{{
		takes: oneText, gives: integer, bound: between(0, math.Inf(1)),
		kernel: intRows(func(f *frame, row int) (int64, error) { return int64(size(f.text(0, row))), nil }),
	}}}
}

func emptiness(name, operator string) function {
	return function{names: name, usage: "text", bind: taking(1, 1, func(r request) (Expr, error) {
		s, err := r.arg(0, text)
		if err != nil {
			return nil, err
		}
		return compare(r.env, operator, s, literal(""))
	})}
}

func concat(f *frame, row int) (string, error) { return f.join(f.in, "", row) }

func concatWithSeparator(f *frame, row int) (string, error) {
	if f.in[0].null(row) {
		return "", errNull
	}
	return f.join(f.in[1:], f.text(0, row), row)
}

// join leaves out nulls.
func (f *frame) join(parts []operand, separator string, row int) (string, error) {
	out, before := f.buffer[:0], ""
	f.work += len(parts)
	for i := range parts {
		if parts[i].null(row) {
			continue
		}
		part := parts[i].text(row)
		if err := f.roomFor(len(out) + len(before) + len(part)); err != nil {
			return "", err
		}
		out, before = append(append(out, before...), part...), separator
	}
	return f.keep(out)
}

func toUpper(r rune) rune {
	if r == 'ß' {
		return 'ẞ'
	}
	return unicode.ToUpper(r)
}

func changeCase(change func(rune) rune) func(*frame, int) (string, error) {
	return func(f *frame, row int) (string, error) {
		s := f.text(0, row)
		first := strings.IndexFunc(s, func(r rune) bool { return change(r) != r })
		if first < 0 {
			return s, nil
		}
		out := append(f.buffer[:0], s[:first]...)
		for _, r := range s[first:] {
			out = utf8.AppendRune(out, change(r))
		}
		return f.keep(out)
	}
}

func character(f *frame, row int) (string, error) {
	code := f.int(0, row)
	if code != int64(rune(code)) || !utf8.ValidRune(rune(code)) {
		return "", table.Invalidf("chr takes the number of a Unicode character, not %d", code)
	}
	return f.keep(utf8.AppendRune(f.buffer[:0], rune(code)))
}

// runeOffset returns the byte after so many characters, or if that is negative, as many before the end.
func runeOffset(s string, count int64) int {
	if count < 0 {
		end := len(s)
		for ; count < 0 && end > 0; count++ {
			_, size := utf8.DecodeLastRuneInString(s[:end])
			end -= size
		}
		return end
	}
	for offset := range s {
		if count == 0 {
			return offset
		}
		count--
	}
	return len(s)
}

// substring counts from 1, or back from the end. A negative length takes what comes before.
func substring(f *frame, row int) (string, error) {
	const far = 1 << 40
	s := f.text(0, row)
	start, length := min(max(f.int(1, row), -far), far), min(max(f.intOr(2, row, 2*far), -2*far), 2*far)
	if start < 0 {
		start += int64(utf8.RuneCountInString(s))
	} else {
		start--
	}
	start, end := max(min(start, start+length), 0), max(start, start+length, 0)
	s = s[runeOffset(s, start):]
	return s[:runeOffset(s, end-start)], nil
}

func splitPart(f *frame, row int) (string, error) {
	s, separator, wanted := f.text(0, row), f.text(1, row), f.int(2, row)
	if wanted < 0 {
		parts := strings.Count(s, separator) + 1
		if separator == "" {
			parts = utf8.RuneCountInString(s)
		}
		wanted += int64(parts) + 1
	}
	for part := range strings.SplitSeq(s, separator) {
		if wanted == 1 {
			return part, nil
		}
		wanted = max(wanted, 0) - 1
	}
	return "", nil
}

func replace(f *frame, row int) (string, error) {
	s, old, replacement := f.text(0, row), f.text(1, row), f.text(2, row)
	count := strings.Count(s, old)
	if old == "" || count == 0 {
		return s, nil
	}
	if err := f.roomFor(len(s) + count*(len(replacement)-len(old))); err != nil {
		return "", err
	}
	out := f.buffer[:0]
	for range count {
		var before string
		before, s, _ = strings.Cut(s, old)
		out = append(append(out, before...), replacement...)
	}
	return f.keep(append(out, s...))
}

func trimming(names string, trim func(string, func(rune) bool) string) function {
	return function{names: names, forms: []form{{
		takes: twoTexts, optional: 1, gives: text,
		kernel: textRows(func(f *frame, row int) (string, error) {
			s := f.text(0, row)
			if len(f.in) == 1 {
				return trim(s, func(r rune) bool { return unicode.Is(unicode.Zs, r) }), nil
			}
			var err error
			unwanted := f.text(1, row)
			s = trim(s, func(r rune) bool {
				err = f.spend(len(unwanted))
				return err == nil && strings.ContainsRune(unwanted, r)
			})
			return s, err
		}),
	}}}
}

// pad fills a text up to a length, or cuts it down to that.
func pad(before bool) func(*frame, int) (string, error) {
	return func(f *frame, row int) (string, error) {
		s, length, filler := f.text(0, row), max(f.int(1, row), 0), f.text(2, row)
		missing := length - int64(utf8.RuneCountInString(s))
		switch {
		case missing <= 0:
			return s[:runeOffset(s, length)], nil
		case filler == "":
			return "", table.Invalidf("there is nothing to pad with: give lpad or rpad a third argument that is not empty")
		}
		size := int64(utf8.RuneCountInString(filler))
		out := f.buffer[:0]
		if !before {
			out = append(out, s...)
		}
		out, err := f.appendCopies(out, filler, missing/size)
		if err != nil {
			return "", err
		}
		out = append(out, filler[:runeOffset(filler, missing%size)]...)
		if before {
			out = append(out, s...)
		}
		return f.keep(out)
	}
}

func repeat(f *frame, row int) (string, error) {
	out, err := f.appendCopies(f.buffer[:0], f.text(0, row), f.int(1, row))
	if err != nil {
		return "", err
	}
	return f.keep(out)
}

func (f *frame) appendCopies(out []byte, s string, count int64) ([]byte, error) {
	size := len(s) * int(min(max(count, 0), maxText+1))
	if err := f.roomFor(len(out) + size); err != nil || size == 0 {
		return out, err
	}
	start := len(out)
	out = append(slices.Grow(out, size), s...)
	for made := len(s); made < size; made = len(out) - start {
		out = append(out, out[start:start+min(made, size-made)]...)
	}
	return out, nil
}

// reverse keeps accents with their letters.
func reverse(f *frame, row int) (string, error) {
	s := f.text(0, row)
	out := append(f.buffer[:0], s...)
	if !strings.ContainsFunc(s, func(r rune) bool { return r >= utf8.RuneSelf }) {
		slices.Reverse(out)
		return f.keep(out)
	}
	const stepsPerCluster = 32
	for state := -1; s != ""; {
		var cluster string
		cluster, s, _, state = uniseg.FirstGraphemeClusterInString(s, state)
		copy(out[len(s):], cluster)
		if err := f.spend(stepsPerCluster); err != nil {
			return "", err
		}
	}
	return f.keep(out)
}
