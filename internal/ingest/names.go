package ingest

import (
	"regexp"
	"slices"
	"strings"
)

var wordPattern = regexp.MustCompile(`\p{Lu}?\p{Ll}+|\p{Lu}+|\d+`)

// Words splits a column name such as createdAt or user_id into lower-case words.
func Words(name string) []string {
	words := wordPattern.FindAllString(name, -1)
	for i, word := range words {
		words[i] = strings.ToLower(word)
	}
	return words
}

// vocabulary is words that say the same about a column.
type vocabulary []string

func (v vocabulary) has(word string) bool { return slices.Contains(v, word) }

func (v vocabulary) in(words []string) bool { return slices.ContainsFunc(words, v.has) }

func (v vocabulary) ends(words []string) bool { return len(words) > 0 && v.has(words[len(words)-1]) }

func wordsOf(list string) vocabulary { return strings.Fields(list) }

var (
	instantWords  = wordsOf("timestamp ts date datetime dt epoch unix unixtime at when")
	changeWords   = wordsOf("created updated modified")
	periodWords   = wordsOf("day month period")
	eventWords    = wordsOf("start end begin stop event create creation update local received sent")
	neverTime     = wordsOf("id key count num duration elapsed response cpu total wait run exec bytes size")
	durationWords = wordsOf("duration elapsed length latency delay wait waiting talk hold handle handling runtime uptime downtime " +
		"spent taken lap pace interval timeout ttl aht dauer processing gc idle busy execution response cpu total avg average mean moving")
	amountWords = wordsOf("price cost costs amount revenue sales total sum fee tax salary profit balance rate value " +
		"weight avg average mean score percent share rows records views users per")
	codeWords      = wordsOf("code status statuscode responsecode errno errcode rc zip zipcode postcode sku icd section chapter")
	versionWords   = wordsOf("version ver release revision build firmware sdk")
	idWords        = wordsOf("id key uid guid no nr number")
	timeOfDayWords = wordsOf("start end begin stop departure arrival open close clock of")
)

// epochFloors has the least plausible count since 1970 in each unit that may end a name.
var epochFloors = map[string]float64{
	"ns": 1e17, "nano": 1e17, "nanos": 1e17, "nanoseconds": 1e17, "us": 1e14, "usec": 1e14, "micros": 1e14, "microseconds": 1e14,
	"ms": 1e11, "msec": 1e11, "millis": 1e11, "milliseconds": 1e11, "s": 0, "sec": 0, "secs": 0, "seconds": 0, "utc": 0, "on": 0,
}

// role is what a column's name suggests about its values.
type role struct {
	words []string
	// timely admits what is a time only where one is expected, such as 2024-01.
	timely bool
	// code says that the values are labels, even if they look like numbers.
	code, id, amount, duration bool
}

func roleOf(name string) role {
	w := Words(name)
	mentionsTime := instantWords.in(w) || changeWords.in(w) || periodWords.in(w) || wordsOf("time t").in(w) || slices.Equal(w, []string{"msec"})
	return role{
		words: w, timely: mentionsTime && !neverTime.in(w),
		code: codeWords.ends(w) || versionWords.ends(w), id: idWords.ends(w), amount: amountWords.in(w),
		duration: durationWords.in(w) && !timeOfDayWords.ends(w),
	}
}

// countsSince1970 decides whether numbers that could be times are. The less the
// name says, the more the values must look like those of one log.
func (r role) countsSince1970(e epochs) bool {
	words, floor := r.words, 0.0
	for len(words) > 1 {
		least, isUnit := epochFloors[words[len(words)-1]]
		if !isUnit {
			break
		}
		words, floor = words[:len(words)-1], max(floor, least)
	}
	switch {
	case instantWords.ends(words) || len(words) == 1 && floor == 0:
		return true
	case r.amount || r.duration || slices.Contains(words, "by") || e.least < floor:
		return false
	case instantWords.in(words) || changeWords.ends(words) || eventWords.in(words) || len(words) == 1:
		return true
	case wordsOf("time t").in(words):
		return e.recent()
	}
	return periodWords.in(words) && e.days == e.count
}
