package notation

import (
	"bytes"
	"time"

	"github.com/ifocus/ifocus-datasource/internal/table"
)

// scanner takes a written date and time apart, left to right. Its methods
// consume what they match.
type scanner struct {
	rest      []byte
	assume    Convention
	loose     bool
	yearFirst bool

	year, month, day     int
	hour, minute, second int
	micros, offset       int64
	clocked, zoned       bool
	clue                 Clue
	// zoneName is an abbreviation that does not tell the offset by itself.
	zoneName []byte
	// place is a zone such as Europe/Berlin.
	place []byte
}

var (
	monthNames = []string{"january", "february", "march", "april", "may", "june", "july", "august", "september", "october", "november", "december"}
	dayNames   = []string{"monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"}
	monthDays  = [...]int{31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31}
)

func (s *scanner) dateAndTime() bool {
	if s.name(dayNames) != 0 {
		s.skip(", ")
	}
	if !s.date() {
		return false
	}
	if len(s.rest) == 0 {
		return true
	}
	s.clocked = true
	if bytes.HasPrefix(s.rest, []byte(" at ")) {
		s.rest = s.rest[3:]
	}
	if !s.skip("T ,:_t@") || !s.clock() || !s.zone() {
		return false
	}
	if bytes.HasPrefix(bytes.TrimLeft(s.rest, " "), []byte("m=")) { // Go's monotonic clock
		s.rest = nil
	}
	if s.year == 0 { // as in Mon Jan 2 15:04:05 UTC 2006
		s.skip(" ")
		s.year = s.fixed(4)
	}
	return len(s.rest) == 0
}

func (s *scanner) date() bool {
	start := s.rest
	first, width := s.number()
	switch width {
	case 0:
		return s.dateFromMonthName()
	case 1, 2:
		return s.dateEndingInYear(first, width)
	case 4:
		return s.dateFromYear(first)
	case 8:
		s.rest = start
		if len(start) > 11 && bytes.IndexByte(start[9:12], ':') > 0 {
			s.year, s.month, s.day = s.fixed(4), s.fixed(2), s.fixed(2)
			return true
		}
		return len(start) > 8 && start[8] == 'T' && s.compact() && s.zone()
	}
	return false
}

func (s *scanner) dateFromYear(year int) bool {
	separator := s.take("-/.")
	var width int
	s.month, width = s.number()
	if width == 0 {
		s.month = s.name(monthNames)
	}
	s.year, s.day = year, 1
	if separator == 0 || width > 2 || year == 0 {
		return false
	}
	if len(s.rest) == 0 {
		return s.loose && separator != '.' && width != 1
	}
	if !s.takeByte(separator) {
		return false
	}
	s.day, width = s.number()
	return width <= 2
}

func (s *scanner) dateFromMonthName() bool {
	s.month = s.name(monthNames)
	if s.month == 0 {
		return false
	}
	s.skip(" .-/")
	n, width := s.number()
	if width == 4 {
		s.year, s.day = n, 1
		return s.loose && len(s.rest) == 0
	}
	s.day = n
	s.ordinal()
	if len(s.rest) > 3 && bytes.IndexByte(s.rest[:4], ':') > 0 {
		return true // the year follows the clock
	}
	return s.skip(" ,-/") && s.lastYear() != 0
}

func (s *scanner) dateEndingInYear(first, firstWidth int) bool {
	s.ordinal()
	separator := s.take("-/.")
	spaced := s.skip(" ")
	s.month = s.name(monthNames)
	if s.month != 0 {
		s.day = first
		s.skip(" .,-/")
		return s.lastYear() != 0
	}
	next, nextWidth := s.number()
	if separator == 0 || nextWidth > 2 || !s.takeByte(separator) {
		return false
	}
	if spaced {
		s.skip(" ")
	}
	if s.yearFirst && firstWidth == 2 {
		var width int
		s.year, s.month = centuryOf(first), next
		s.day, width = s.number()
		return width <= 2
	}
	switch s.lastYear() {
	case 0:
		return false
	case 2: // 1.2.24 and 10-11-12 are as likely a version and a code
		dotted := separator == '.' && firstWidth+nextWidth == 4 && (s.loose || len(s.rest) > 0)
		if separator != '/' && !dotted {
			return false
		}
	}
	s.orderDayAndMonth(first, next, separator)
	return true
}

func (s *scanner) orderDayAndMonth(first, next int, separator byte) {
	switch {
	case first > 12:
		s.clue.Shows = DayFirst
	case next > 12:
		s.clue.Shows = MonthFirst
	case first != next && separator == '.':
		s.clue.Leans = DayFirst
	case first != next:
		s.clue.Leans = MonthFirst
	}
	s.month, s.day = first, next
	if s.clue.Shows == DayFirst || s.clue.Shows == 0 && s.assume&DayFirst != 0 {
		s.month, s.day = next, first
	}
}

// centuryOf takes two digits for a year from 1969 to 2068, as POSIX does.
func centuryOf(year int) int { return 1969 + (year+31)%100 }

// lastYear reads the year that ends a date and returns its width, or 0.
func (s *scanner) lastYear() int {
	year, width := s.number()
	switch {
	case width == 4 && year > 0:
		s.year = year
	case width == 2:
		s.year = centuryOf(year)
	default:
		return 0
	}
	return width
}

// compact reads yyyymmdd[T][hhmm[ss[.fraction]]].
func (s *scanner) compact() bool {
	s.year, s.month, s.day = s.fixed(4), s.fixed(2), s.fixed(2)
	if len(s.rest) == 0 {
		return true
	}
	s.clocked = true
	s.takeByte('T')
	s.hour, s.minute = s.fixed(2), s.fixed(2)
	if len(s.rest) > 0 && isDigit(s.rest[0]) {
		s.second = s.fixed(2)
		return s.fraction()
	}
	return true
}

func (s *scanner) clock() bool {
	var width int
	s.hour, width = s.number()
	separator := s.take(":.") // Oracle writes 10.00.01
	if width == 0 || width > 2 || separator == 0 {
		return false
	}
	s.minute = s.fixed(2)
	if s.takeByte(separator) {
		s.second = s.fixed(2)
		if !s.fraction() {
			return false
		}
	} else if separator == '.' {
		return false
	}
	if len(s.rest) < 2 {
		return true
	}
	before := s.rest
	s.rest = bytes.TrimLeft(s.rest, " \u00a0\u202f")
	half := s.word()
	if !oneOf(half, "am", "pm") {
		s.rest = before
		return true
	}
	ok := s.hour <= 12
	s.hour %= 12
	if oneOf(half, "pm") {
		s.hour += 12
	}
	return ok
}

func (s *scanner) fraction() bool {
	if s.take(".,") == 0 {
		return true
	}
	digits := s.rest
	_, width := s.number()
	s.micros = scaleFraction(digits[:width], 6)
	return width > 0
}

// zone reads an abbreviation, an offset, both, or nothing.
func (s *scanner) zone() bool {
	if len(s.rest) == 0 {
		return true
	}
	s.skip(" ")
	if bytes.HasPrefix(s.rest, []byte("m=")) {
		return true
	}
	if len(s.rest) > 0 && isLetter(s.rest[0]) && bytes.IndexByte(s.rest, '/') > 0 && !bytes.ContainsAny(s.rest, " [") {
		s.place, s.rest = s.rest, nil
		return true
	}
	if name := s.word(); len(name) > 0 {
		hours, known := zoneHours[string(name)]
		s.zoned, s.offset = true, hours*table.Hour
		if !known {
			s.zoneName = name
		}
		if !known || hours != 0 {
			return true
		}
	}
	sign := s.take("+-")
	if sign == 0 {
		return true
	}
	hours, width := s.number()
	minutes := 0
	if width == 4 {
		hours, minutes = hours/100, hours%100
	} else if s.takeByte(':') {
		minutes = s.fixed(2)
	}
	s.zoned, s.offset = true, int64(hours)*table.Hour+int64(minutes)*table.Minute
	if sign == '-' {
		s.offset = -s.offset
	}
	s.zoneComment()
	return width != 0 && width != 3 && hours <= 18 && minutes >= 0 && minutes < 60
}

// zoneComment drops the name after an offset: CET, +03, (CET) or [Europe/Paris].
func (s *scanner) zoneComment() {
	s.skip(" ")
	if s.take("+-") != 0 {
		s.number()
	} else if s.take("([") == 0 {
		s.word()
	} else if end := bytes.IndexAny(s.rest, ")]"); end >= 0 {
		s.rest = s.rest[end+1:]
	}
}

func (s *scanner) valid() bool {
	if s.year < 1 || s.month < 1 || s.month > 12 || s.day < 1 || s.hour < 0 || s.minute < 0 || s.second < 0 {
		return false
	}
	days := monthDays[s.month-1]
	if s.month == 2 && s.year%4 == 0 && (s.year%100 != 0 || s.year%400 == 0) {
		days++
	}
	endOfDay := s.hour == 24 && s.minute == 0 && s.second == 0 && s.micros == 0
	return s.day <= days && (s.hour < 24 || endOfDay) && s.minute < 60 && s.second <= 60
}

// wall returns the clock reading as if it were UTC.
func (s *scanner) wall() int64 {
	return time.Date(s.year, time.Month(s.month), s.day, s.hour, s.minute, s.second, 0, time.UTC).UnixMicro() + s.micros
}

// number reads digits. Their value is right for up to nine of them.
func (s *scanner) number() (value, width int) {
	rest := s.rest
	for width < len(rest) && isDigit(rest[width]) {
		if width < 9 {
			value = value*10 + int(rest[width]-'0')
		}
		width++
	}
	s.rest = rest[width:]
	return value, width
}

// fixed reads exactly width digits, or returns -1.
func (s *scanner) fixed(width int) int {
	if len(s.rest) < width {
		return -1
	}
	value := 0
	for _, c := range s.rest[:width] {
		if !isDigit(c) {
			return -1
		}
		value = value*10 + int(c-'0')
	}
	s.rest = s.rest[width:]
	return value
}

func (s *scanner) word() []byte {
	n := 0
	for n < len(s.rest) && isLetter(s.rest[n]) {
		n++
	}
	word := s.rest[:n]
	s.rest = s.rest[n:]
	return word
}

// name reads one of names, cut to three letters or more, and counts from 1.
func (s *scanner) name(names []string) int {
	before := s.rest
	if word := s.word(); len(word) >= 3 {
		for i, name := range names {
			if startsWord(name, word) {
				return i + 1
			}
		}
	}
	s.rest = before
	return 0
}

func (s *scanner) ordinal() {
	if len(s.rest) >= 2 && isLetter(s.rest[0]) && oneOf(s.rest[:2], "st", "nd", "rd", "th") {
		s.rest = s.rest[2:]
	}
}

func (s *scanner) takeByte(c byte) bool {
	if len(s.rest) == 0 || s.rest[0] != c {
		return false
	}
	s.rest = s.rest[1:]
	return true
}

// take reads one byte of set, or returns 0.
func (s *scanner) take(set string) byte {
	for i := range len(set) {
		if s.takeByte(set[i]) {
			return set[i]
		}
	}
	return 0
}

func (s *scanner) skip(set string) bool {
	skipped := false
	for len(s.rest) > 0 && !isDigit(s.rest[0]) && s.take(set) != 0 {
		skipped = true
	}
	return skipped
}
