package sql

import "strings"

// Reference is a use of a dashboard variable: $name, ${name}, ${name:format} or [[name]].
type Reference struct {
	Text, Name, Format string
}

// CutReference splits text around its first reference.
func CutReference(text string) (before string, reference Reference, after string, found bool) {
	for i := range len(text) {
		if reference, ok := referenceAt(text[i:]); ok {
			return text[:i], reference, text[i+len(reference.Text):], true
		}
	}
	return text, Reference{}, "", false
}

// AsReference reads a text that is one reference and nothing else.
func AsReference(text string) (Reference, bool) {
	reference, ok := referenceAt(text)
	return reference, ok && reference.Text == text
}

// IsReference reports whether text is one reference and nothing else.
func IsReference(text string) bool {
	_, ok := AsReference(text)
	return ok
}

func referenceAt(text string) (Reference, bool) {
	switch {
	case strings.HasPrefix(text, "${"):
		return enclosedReference(text, "}")
	case strings.HasPrefix(text, "[["):
		return enclosedReference(text, "]]")
	case strings.HasPrefix(text, "$"):
		end := 1 + span(text[1:], isPlain)
		return Reference{Text: text[:end], Name: text[1:end]}, end > 1
	}
	return Reference{}, false
}

func enclosedReference(text, closing string) (Reference, bool) {
	end := 2 + span(text[2:], func(r rune) bool { return isPlain(r) || strings.ContainsRune(".:-", r) })
	name, format, _ := strings.Cut(text[2:end], ":")
	if name == "" || !isPlain(rune(name[0])) || strings.Contains(name, "-") || !strings.HasPrefix(text[end:], closing) {
		return Reference{}, false
	}
	return Reference{Text: text[:end+len(closing)], Name: name, Format: format}, true
}

// HasReference reports whether text has a reference anywhere in it.
func HasReference(text string) bool {
	_, _, _, found := CutReference(text)
	return found
}
