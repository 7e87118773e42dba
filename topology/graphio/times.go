package graphio

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

const (
	monthName = `(?i:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?`
	dayText   = `(?:\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{4}|\d\d?/\d\d?/\d\d|` +
		`\d\d?[- ]` + monthName + `[- ]\d\d(?:\d\d)?|` + monthName + ` \d\d?,? \d{4})`
	clockText = `(\d{1,3}):(\d\d)(?::(\d\d(?:[.,]\d+)?))?\s*((?i:[ap]m))?\s*(Z|UTC|GMT|[-+]\d\d(?::?\d\d)?)?(?: UTC)?`
)

var (
	dateText = regexp.MustCompile(`^(?:(?:[A-Z][a-z]{2,8},? )??(` + dayText + `)(?:(?:T|,? +|_)|$))?(?:` + clockText + `)?$`)
	dayOnly  = regexp.MustCompile(`^` + dayText + `$`)
	dayPart  = regexp.MustCompile(`\d+|[A-Za-z]+`)
	decimal  = regexp.MustCompile(`^[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?$`)
	grouped  = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}(?:[,' \x{a0}\x{202f}’]\d{3})+(?:\.\d*)?$`)
)

// isDate reports a date, a time of day, or both.
func isDate(s string) bool {
	return len(s) > 3 && len(s) < 64 && strings.ContainsAny(s, "-/:. ") && strings.ContainsAny(s, "0123456789") && dateText.MatchString(s)
}

// joinDates makes one cell of a date and its time of day, which spaces have split.
func joinDates(cells []string) []string {
	for k := 1; k < len(cells); k++ {
		clock := strings.Contains(cells[k], ":") && dayOnly.MatchString(cells[k-1])
		half := len(cells[k]) == 2 && strings.Contains(cells[k-1], ":") && (strings.EqualFold(cells[k], "am") || strings.EqualFold(cells[k], "pm"))
		if (clock || half) && isDate(cells[k-1]+" "+cells[k]) {
			cells[k-1] += " " + cells[k]
			cells = slices.Delete(cells, k, k+1)
			k--
		}
	}
	return cells
}

// A notation is one way to write a time. It gives the time since an origin of its own.
type notation struct {
	name  string
	parse func(string) (time.Duration, bool)
}

const decimalComma = "a number with a decimal comma"

// notations lists the ways to read a column whose plain numbers count the given unit.
func notations(unit time.Duration) []notation {
	ungroup := strings.NewReplacer(",", "", "'", "", " ", "", "\u00a0", "", "\u202f", "", "’", "")
	swap := strings.NewReplacer(",", ".", ".", ",")
	count := func(s string) (time.Duration, bool) {
		if !isDigits(s) && grouped.MatchString(s) {
			s = ungroup.Replace(s)
		}
		return parseCount(s, unit)
	}
	return []notation{
		{"a number with its thousands marked", count},
		{decimalComma, func(s string) (time.Duration, bool) { return count(swap.Replace(s)) }},
		{"a duration", func(s string) (time.Duration, bool) {
			d, err := time.ParseDuration(s)
			return d, err == nil
		}},
		{"a date with the day first", func(s string) (time.Duration, bool) { return parseDate(s, true) }},
		{"a date with the month first", func(s string) (time.Duration, bool) { return parseDate(s, false) }},
		{"a time of day", parseClock},
	}
}

func isTime(cell string) bool {
	return cell != "" && slices.ContainsFunc(anyNotation, func(n notation) bool { _, ok := n.parse(cell); return ok })
}

var anyNotation = notations(1)

// parseCount is exact for plain decimals, since a float has too few digits for seconds since 1970.
func parseCount(s string, unit time.Duration) (time.Duration, bool) {
	if !isDigits(s) && !decimal.MatchString(s) {
		return 0, false
	}
	v, err := strconv.ParseFloat(s, 64)
	if err != nil || math.Abs(v)*float64(unit) > 1<<62 {
		return 0, false
	}
	whole, fraction, _ := strings.Cut(s, ".")
	n, err := strconv.ParseInt(whole, 10, 64)
	part, _ := strconv.ParseFloat("0."+fraction, 64)
	if err != nil || strings.ContainsAny(s, "eE-") {
		n, part = int64(v), v-math.Trunc(v)
	}
	return time.Duration(n)*unit + time.Duration(math.Round(part*float64(unit))), true
}

func parseClock(s string) (time.Duration, bool) {
	m := dateText.FindStringSubmatch(s)
	if m == nil || m[1] != "" || m[2] == "" {
		return 0, false
	}
	return sinceMidnight(m[2:])
}

// sinceMidnight takes the hours, minutes, seconds, half of the day and zone, and gives the time in UTC.
func sinceMidnight(parts []string) (time.Duration, bool) {
	hours, _ := strconv.Atoi(parts[0])
	minutes, _ := strconv.Atoi(parts[1])
	seconds, _ := parseCount(strings.Replace(parts[2], ",", ".", 1), time.Second)
	if minutes > 59 || seconds >= 61*time.Second || parts[3] != "" && hours > 12 {
		return 0, false
	}
	if parts[3] != "" {
		if hours %= 12; strings.EqualFold(parts[3], "pm") {
			hours += 12
		}
	}
	if zone := strings.Replace(parts[4], ":", "", 1); strings.ContainsAny(zone, "+-") {
		offset, _ := strconv.Atoi((zone + "00")[:5])
		hours, minutes = hours-offset/100, minutes-offset%100
	}
	return time.Duration(hours)*time.Hour + time.Duration(minutes)*time.Minute + seconds, true
}

// parseDate gives the time since 1970. A date with no zone is taken as UTC.
func parseDate(s string, dayFirst bool) (time.Duration, bool) {
	m := dateText.FindStringSubmatch(s)
	if m == nil || m[1] == "" {
		return 0, false
	}
	var n [3]int
	parts, named := dayPart.FindAllString(m[1], 3), -1
	for k, part := range parts {
		if n[k], _ = strconv.Atoi(part); !isDigits(part) {
			named, n[k] = k, 1+strings.Index("jan feb mar apr may jun jul aug sep oct nov dec", strings.ToLower(part[:3]))/4
		}
	}
	year, month, day := n[2], n[0], n[1]
	switch {
	case len(parts[0]) == 4 && named < 0:
		year, month, day = n[0], n[1], n[2]
	case named == 1, named < 0 && (dayFirst || strings.Contains(m[1], ".")):
		month, day = n[1], n[0]
	}
	if year < 100 {
		year = 1970 + (year+30)%100
	}
	midnight := time.Date(year, time.Month(month), day, 0, 0, 0, 0, time.UTC)
	clock, ok := sinceMidnight(m[2:])
	return time.Duration(midnight.UnixNano()) + clock, ok && int(midnight.Month()) == month && midnight.Day() == day && year > 1830 && year < 2110
}

// parseTimes reads all the cells in one notation. If it fails, bad is the index of the cell at fault.
func parseTimes(cells []string, unit time.Duration) (times []time.Duration, bad int, err error) {
	var chosen notation
	commas := slices.ContainsFunc(cells, func(cell string) bool { return strings.Contains(cell, ",") })
	for _, n := range notations(unit) {
		if n.name == decimalComma && !commas {
			continue // 1.250 is far likelier to be a fraction than to have its thousands marked
		}
		var read []time.Duration
		for k, cell := range cells {
			if k > 0 && cell == cells[k-1] {
				read = append(read, read[k-1])
			} else if d, ok := n.parse(cell); ok {
				read = append(read, d)
			} else {
				break
			}
		}
		if len(read) < len(cells) {
			bad = max(bad, len(read))
			continue
		}
		if times == nil {
			times, chosen = read, n
		}
		// Only the times between rows matter, so one day's rows read the same with day and month swapped.
		for k := range read {
			if read[k]-read[0] != times[k]-times[0] {
				if read[k] == times[k] {
					k = 0
				}
				return nil, k, fmt.Errorf("%.40q may be %s or %s; write times as 1234.5 or as 2024-12-31 23:59:59", cells[k], chosen.name, n.name)
			}
		}
	}
	if times != nil {
		return times, 0, nil
	}
	if bad > 0 {
		return nil, bad, fmt.Errorf("%.40q is not a time like the first, %.40q", cells[bad], cells[0])
	}
	return nil, 0, fmt.Errorf("%.40q is not a time: want seconds, or a date such as 2024-12-31 23:59:59", cells[0])
}

var units = []struct {
	name   string
	length time.Duration
	header *regexp.Regexp
	epoch  float64 // a count from 1970 that is at least this is in this unit, or in one above it in the list
}{
	{"nanoseconds", time.Nanosecond, unitWord(`ns|nanos(?:econds?)?`), 1e17},
	{"microseconds", time.Microsecond, unitWord(`us|µs|micros(?:econds?)?`), 1e14},
	{"milliseconds", time.Millisecond, unitWord(`ms|msec|millis(?:econds?)?`), 1e11},
	{"minutes", time.Minute, unitWord(`mins?|minutes?`), math.Inf(1)},
	{"hours", time.Hour, unitWord(`h|hours?`), math.Inf(1)},
	{"days", 24 * time.Hour, unitWord(`days?`), math.Inf(1)},
}

func unitWord(names string) *regexp.Regexp {
	return regexp.MustCompile(`(?i)(?:^|[\s_(\[/])(?:` + names + `)[)\]]?$`)
}

// unitOf returns what plain numbers count, going by a column's name and its first cell. For seconds the name is "".
func unitOf(title, first string) (time.Duration, string) {
	v, ok := toNumber(first)
	for _, u := range units {
		if ok && (u.header.MatchString(title) || v >= u.epoch) {
			return u.length, u.name
		}
	}
	return time.Second, ""
}
