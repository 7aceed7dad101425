package plan

import (
	"fmt"
	"strings"

	"github.com/ifocus/ifocus-datasource/internal/expr"
)

// Lines lists a select's steps in the order that they apply, with its sources indented.
func (s *Select) Lines() []string { return s.lines(new(0)) }

func (s *Select) lines(count *int) (lines []string) {
	const mostSelects, longest = 50, 300
	add := func(step, text string) {
		if text != "" {
			lines = append(lines, fmt.Sprintf("%s %.*s", step, longest, text))
		}
	}
	add("read", s.From.Table)
	for _, source := range s.From.Selects {
		*count++
		if *count > mostSelects {
			break
		}
		lines = append(lines, "from")
		for _, line := range source.lines(count) {
			lines = append(lines, "  "+line)
		}
	}
	add("where", spelling(s.Where))
	add("group by", list(s.Keys))
	add("aggregate", list(s.Aggs))
	add("having", spelling(s.Having))
	if len(s.Windows) > 0 {
		add("windows", fmt.Sprint(len(s.Windows)))
	}
	add("qualify", spelling(s.Qualify))
	var outputs []expr.Expr
	for _, output := range s.Outputs {
		outputs = append(outputs, output.Expr)
	}
	add("select", list(outputs))
	add("order by", list(s.Order))
	if s.Offset > 0 {
		add("offset", fmt.Sprint(s.Offset))
	}
	if s.Limit != NoLimit {
		add("limit", fmt.Sprint(s.Limit))
	}
	return lines
}

func list[T fmt.Stringer](items []T) string {
	texts := make([]string, len(items))
	for i, item := range items {
		texts[i] = item.String()
	}
	return strings.Join(texts, ", ")
}
