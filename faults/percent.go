package faults

import (
	"fmt"
	"math"
	"strconv"
	"strings"
)

// percent writes a rate so that parsePercent returns exactly that rate.
func percent(rate float64) string {
	if math.IsNaN(rate) || math.IsInf(rate, 0) {
		return fmt.Sprint(rate, "%")
	}
	whole, fraction, _ := strings.Cut(strconv.FormatFloat(math.Abs(rate), 'f', -1, 64), ".")
	fraction += "00"
	whole = strings.TrimLeft(whole+fraction[:1], "0") + fraction[1:2]
	if rate < 0 {
		whole = "-" + whole
	}
	return strings.TrimSuffix(whole+"."+strings.TrimRight(fraction[2:], "0"), ".") + "%"
}

// parsePercent moves the decimal point in the text, since a division by 100 would round a second time.
func parsePercent(text string) (float64, error) {
	number, isPercent := strings.CutSuffix(text, "%")
	rate, err := strconv.ParseFloat(number, 64)
	if err != nil || !isPercent && rate != 0 {
		return 0, fmt.Errorf("%.40q is not a percentage such as 5%% or 0.5%%", text)
	}
	if exact, err := strconv.ParseFloat(number+"e-2", 64); err == nil {
		return exact, nil
	}
	return rate / 100, nil
}
