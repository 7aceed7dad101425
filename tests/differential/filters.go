package differential

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/tests/duck"
)

func (g *generator) filter(depth int) string {
	if depth == 0 || g.chance(50) {
		return g.test()
	}
	switch pick(g, "AND", "OR", "NOT", "precedence") {
	case "AND":
		return "(" + g.filter(depth-1) + " AND " + g.filter(depth-1) + ")"
	case "OR":
		return "(" + g.filter(depth-1) + " or " + g.filter(depth-1) + ")"
	case "NOT":
		return "NOT " + g.filter(depth-1)
	default:
		return "(" + g.test() + " OR NOT " + g.test() + " AND " + g.filter(depth-1) + ")"
	}
}

func (g *generator) test() string {
	column := pick(g, region, code, amount, price, stamp, enabled, visitor, size, serial, widened, sparse, seen, void, booked, booked, rate, rate)
	name, not := g.name(column), pick(g, "", "NOT ")
	switch pick(g, "compare", "compare", "in", "between", "special", "null", "mirrored") {
	case "in":
		values := []string{g.literal(column)}
		for g.chance(65) && len(values) < 8 {
			values = append(values, g.literal(column))
		}
		return name + " " + not + "IN (" + strings.Join(values, ", ") + ")"
	case "between":
		return name + " " + not + "BETWEEN " + g.literal(column) + " AND " + g.literal(column)
	case "null":
		return name + " IS " + not + "NULL"
	case "mirrored":
		return g.literal(column) + " " + g.comparison() + " " + name
	case "special":
		if column == enabled {
			return name
		}
		if column == region || column == visitor || column == size {
			return g.patternTest(column, not)
		}
	}
	return name + " " + g.comparison() + " " + g.literal(column)
}

func (g *generator) comparison() string { return pick(g, ">", "<=", "!=", "=", "<", ">=", "<>", "==") }

func (g *generator) patternTest(column, not string) string {
	text, _ := g.table.sample(g.t, column).(string)
	runes := []rune(text)
	head, tail := string(runes[:len(runes)/2]), string(runes[min(len(runes)/2+1, len(runes)):])
	name := g.name(column)
	like := pick(g, head+"%", "%"+tail, head+"_"+tail, "%"+strings.ToUpper(tail)+"%", text, "%", "_%_", strings.ToLower(text))
	regex := pick(g, regexp.QuoteMeta(head), regexp.QuoteMeta(head)+".*", regexp.QuoteMeta(text)+"|[a-z]{5}", `\d$`, "^.?$", "(?i)north|m")
	switch pick(g, "LIKE", "ILIKE", "ESCAPE", "~", "SIMILAR", "search", "full") {
	case "LIKE":
		return name + " " + not + "LIKE " + duck.Text(like)
	case "ILIKE":
		return name + " " + not + "ILIKE " + duck.Text(like)
	case "ESCAPE":
		return name + " " + not + "LIKE " + pick(g, `'%\%' ESCAPE '\'`, `'_!__' ESCAPE '!'`, `'%\\%' ESCAPE '\'`, `'%\%' ESCAPE '#'`)
	case "~":
		return name + pick(g, " ~ ", " !~ ") + duck.Text(regex)
	case "SIMILAR":
		return name + " " + not + "SIMILAR TO " + duck.Text(regex)
	case "search":
		return "regexp_matches(" + name + ", " + duck.Text(regex) + pick(g, "", ", 'i'", ", 's'") + ")"
	default:
		return "regexp_full_match(" + name + ", " + duck.Text(regex) + ")"
	}
}

// literal spells a value that the column holds, or one near it.
func (g *generator) literal(column string) string {
	switch v := g.table.sample(g.t, column).(type) {
	case string:
		return duck.Text(pick(g, v, v, v, v+"x"))
	case bool:
		return pick(g, strconv.FormatBool(v), strings.ToUpper(strconv.FormatBool(v)), duck.Text(strconv.FormatBool(v)))
	case int64:
		whole := strconv.FormatInt(v, 10)
		huge := "1e30"
		if column == serial {
			huge = "1" + strings.Repeat("0", 30) // beside a float, DuckDB would round the column
		}
		return pick(g, whole, whole, whole, whole+".5", whole+".0", duck.Text(whole), huge, "-99999999999999999999", "9223372036854775807.5")
	case float64:
		if math.IsNaN(v) || math.IsInf(v, 0) {
			return "0"
		}
		return pick(g, floatLiteral(v), floatLiteral(v), fmt.Sprintf("%.1f", v), fmt.Sprintf("%.0f", v))
	case table.Instant:
		return g.timeLiteral(v.Time())
	}
	return "NULL"
}

// floatLiteral has an exponent, without which DuckDB reads a decimal and may round it twice.
func floatLiteral(x float64) string { return strconv.FormatFloat(x, 'e', -1, 64) }

func (g *generator) timeLiteral(t time.Time) string {
	wall, zoned := duck.Text(t.Format("2006-01-02 15:04:05.999999")), duck.Text(t.In(time.FixedZone("", -5400)).Format(time.RFC3339Nano))
	return pick(g, zoned, wall, "TIMESTAMP "+wall, "TIMESTAMPTZ "+zoned, "DATE "+duck.Text(t.Format(time.DateOnly)),
		wall+"::date", "CAST("+zoned+" AS TIMESTAMP WITH TIME ZONE)", duck.Text(t.Format("2006-01-02 15:04")))
}
