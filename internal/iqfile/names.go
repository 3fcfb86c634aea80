package iqfile

import (
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
)

// nameFacts are what a recorder has put in a file's name. Zero is unknown.
type nameFacts struct {
	format              string
	rateHz, frequencyHz float64
}

var (
	gqrxName = regexp.MustCompile(`gqrx_\d{8}_\d{6}_(\d+)_(\d+)_fc`)
	quantity = regexp.MustCompile(`^(\d+(?:\.\d+)?)([kmg]?)(hz|sps|)$`)
	typeWord = regexp.MustCompile(`^[cfsu]{2}\d+$`)
	// wholePart may be the start of a number with _ or , for its point, as in 2_4Msps.
	wholePart = regexp.MustCompile(`^\d{1,4}$`)
)

// parseName knows the names of gqrx, of rtl_433 (433.92M_250k), and of SDR#,
// SDRuno and HDSDR (14190kHz). What a name says twice or unclearly is left out.
func parseName(path string) (facts nameFacts) {
	name := strings.ToLower(filepath.Base(path))
	if match := gqrxName.FindStringSubmatch(name); match != nil {
		return nameFacts{format: "cf32", frequencyHz: scaled(match[1], ""), rateHz: scaled(match[2], "")}
	}
	values, previous := map[string][]float64{}, ""
	stem := strings.TrimSuffix(name, filepath.Ext(name))
	for word := range strings.FieldsFuncSeq(stem, func(c rune) bool { return strings.ContainsRune("_-, ", c) }) {
		if _, err := ParseFormat(word); err == nil && typeWord.MatchString(word) {
			facts.format = word
		}
		if match := quantity.FindStringSubmatch(word); match != nil {
			unit, value := match[3], scaled(match[1], match[2])
			if unit == "" {
				unit = match[2]
			}
			if wholePart.MatchString(previous) && !strings.Contains(word, ".") && len(match[1]) <= 3 {
				value = 0
			}
			values[unit] = append(values[unit], value)
		}
		previous = word
	}
	only := func(units ...string) (value float64) {
		for _, unit := range units {
			if len(values[unit]) == 1 {
				return values[unit][0]
			}
		}
		return 0
	}
	facts.rateHz, facts.frequencyHz = only("sps"), only("hz")
	// Alone, a bare 100k or 20M could be anything.
	if rateHz, frequencyHz := only("sps", "k"), only("hz", "m"); rateHz != 0 && frequencyHz != 0 && len(values["k"])+len(values["hz"]) < 2 {
		facts.rateHz, facts.frequencyHz = rateHz, frequencyHz
	}
	return facts
}

// scaled returns 0 for a value that no rate or frequency has.
func scaled(digits, prefix string) float64 {
	hz, err := strconv.ParseFloat(digits+map[string]string{"k": "e3", "m": "e6", "g": "e9"}[prefix], 64)
	if err != nil || CheckRate(hz) != nil {
		return 0
	}
	return hz
}

// takeName fills in what the file itself has not said.
func (l *layout) takeName(path string) {
	facts := parseName(path)
	if l.SampleRateHz == 0 && facts.rateHz != 0 {
		l.SampleRateHz, l.RateSource = facts.rateHz, FromName
	}
	if l.FrequencyHz == 0 && facts.frequencyHz != 0 {
		l.FrequencyHz, l.FrequencySource = facts.frequencyHz, FromName
	}
}
