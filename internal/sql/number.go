package sql

import (
	"strconv"
	"strings"
)

// ParseNumber respells a finite decimal number as in JSON, with all its digits.
func ParseNumber(text string) (string, bool) {
	const longest = 400
	text = strings.ReplaceAll(strings.TrimSpace(text), "_", "")
	if len(text) > longest || strings.Trim(text, "0123456789+-.eE") != "" {
		return "", false
	}
	if _, err := strconv.ParseFloat(text, 64); err != nil {
		return "", false
	}
	sign := ""
	if text[0] == '-' {
		sign = "-"
	}
	mantissa, exponent, scientific := strings.Cut(strings.ToLower(strings.TrimLeft(text, "+-")), "e")
	whole, fraction, _ := strings.Cut(mantissa, ".")
	whole = strings.TrimLeft(whole, "0")
	if whole == "" {
		whole = "0"
	}
	if fraction != "" {
		whole += "." + fraction
	}
	if scientific {
		whole += "e" + exponent
	}
	return sign + whole, true
}

// signed applies "+" or "-" to an operand. A number takes the sign into itself.
func signed(at Pos, sign string, operand Expr) Expr {
	number, ok := operand.(*Literal)
	if !ok || number.Kind != Number {
		return &Unary{Pos: at, Op: sign, Arg: operand}
	}
	digits, negative := strings.CutPrefix(number.Text, "-")
	if negative != (sign == "-") {
		digits = "-" + digits
	}
	return &Literal{Pos: at, Kind: Number, Text: digits}
}
