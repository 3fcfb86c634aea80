package iqfile

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// Column names, in lower case and without their units.
var (
	iNames     = []string{"i", "re", "real", "inphase", "idata", "datai", "realpart"}
	qNames     = []string{"q", "im", "imag", "imaginary", "quadrature", "qdata", "dataq", "imagpart", "imaginarypart"}
	otherNames = []string{"t", "n", "time", "timestamp", "index", "sample", "freq", "frequency", "mag", "magnitude", "amplitude", "phase", "power"}
)

// letters reduces a name such as "Sample Rate [Hz]" to "sampleratehz".
func letters(text string) string {
	return strings.Map(func(c rune) rune {
		if !unicode.IsLetter(c) {
			return -1
		}
		return unicode.ToLower(c)
	}, text)
}

func findColumn(names, wanted []string) int {
	return slices.IndexFunc(names, func(name string) bool {
		if unit := strings.IndexAny(name, "([/"); unit > 0 {
			name = name[:unit]
		}
		return slices.Contains(wanted, letters(name))
	})
}

// errorCell is how a spreadsheet saves a formula that has failed.
var errorCell = regexp.MustCompile(`^#(N/A|NV|[A-Z/0]+[!?])\s*([,;\t]|$)`)

func isComment(line string) bool {
	return strings.HasPrefix(line, "#") && !errorCell.MatchString(line) || strings.HasPrefix(line, "%") || strings.HasPrefix(line, "//")
}

// isTitle is false for a damaged first sample too, which must not pass unseen.
func isTitle(fields []string) bool {
	first := slices.IndexFunc(fields, func(field string) bool { return field != "" })
	if first < 0 {
		return true
	}
	if isNumber(fields[first]) {
		return false
	}
	return !strings.ContainsAny(fields[first][:1], "0123456789+-.") || !slices.ContainsFunc(fields, isNumber)
}

// takeTitle reports whether line is the rate or the frequency, which analysers
// put above their samples.
func (l *layout) takeTitle(line string) bool {
	fields := strings.FieldsFunc(line, func(c rune) bool { return strings.ContainsRune(",;\t=:\"", c) })
	fields = slices.DeleteFunc(fields, func(field string) bool {
		return slices.Contains([]string{"", "hz"}, strings.ToLower(strings.TrimSpace(field)))
	})
	if len(fields) != 2 {
		return false
	}
	value, err := strconv.ParseFloat(strings.TrimSpace(fields[1]), 64)
	key := strings.TrimSuffix(letters(fields[0]), "hz")
	if key == "xdelta" {
		key, value = "fs", 1/value
	}
	switch {
	case err != nil || value == 0 || CheckRate(value) != nil:
		return false
	case slices.Contains([]string{"samplerate", "samplingrate", "samplingfrequency", "fs"}, key):
		l.SampleRateHz, l.RateSource = value, FromHeader
	case slices.Contains([]string{"inputcenter", "centerfrequency", "centrefrequency"}, key):
		l.FrequencyHz, l.FrequencySource = value, FromHeader
	default:
		return false
	}
	return true
}

// numberReader holds a file to one decimal mark.
type numberReader struct {
	line                 int // being read
	pointLine, commaLine int // the first with each mark
	imaginaryComma       bool
	sureComma            bool
	firstComma           string
}

var thousands = regexp.MustCompile(`^[+-]?[1-9]\d{0,2},\d{3}$`)

func isNumber(field string) bool {
	_, err := new(numberReader).complex(field)
	return err == nil
}

func isComplex(field string) bool {
	return isNumber(field) && strings.ContainsAny(field[max(0, len(field)-2):], "ijIJ")
}

func (r *numberReader) real(field string) (float32, error) {
	text := strings.ReplaceAll(field, "−", "-")
	point, comma := strings.Contains(text, "."), strings.Contains(text, ",")
	value, err := strconv.ParseFloat(strings.Replace(text, ",", ".", 1), 64)
	if err != nil && !errors.Is(err, strconv.ErrRange) {
		return 0, fmt.Errorf("%.40q is not a number; correct or remove the line", field)
	}
	if point && r.pointLine == 0 {
		r.pointLine = r.line
	}
	if comma && r.commaLine == 0 {
		r.commaLine, r.firstComma = r.line, field
	}
	r.sureComma = r.sureComma || comma && !thousands.MatchString(text)
	if r.pointLine != 0 && r.commaLine != 0 {
		return 0, fmt.Errorf("%.40q mixes decimal points (line %d) and commas (line %d); use one of them, and no thousands separators", field, r.pointLine, r.commaLine)
	}
	return float32(value), nil
}

// checkCommas refuses a file whose every comma may as well separate thousands.
func (r *numberReader) checkCommas() error {
	if r.commaLine == 0 || r.sureComma {
		return nil
	}
	return fmt.Errorf("line %d: the comma in %q may be decimal or separate thousands; save it with decimal points", r.commaLine, r.firstComma)
}

var spacedSign = regexp.MustCompile(`\s*([+-])\s*`)

// complex reads 1+2i, (1+2j), 1 - 2i, 2i or 1.
func (r *numberReader) complex(field string) (complex64, error) {
	text := strings.ReplaceAll(strings.Trim(field, "() "), "−", "-")
	if strings.Contains(text, " ") {
		text = spacedSign.ReplaceAllString(text, "$1")
	}
	body := strings.TrimRight(text, "ijIJ")
	if len(body) != len(text)-1 {
		re, err := r.real(text)
		return complex(re, 0), err
	}
	body = strings.Replace(strings.TrimSuffix(body, "*"), "+-", "-", 1)
	sign := len(body) - 1
	for sign > 0 && (body[sign] != '+' && body[sign] != '-' || body[sign-1] == 'e' || body[sign-1] == 'E') {
		sign--
	}
	r.imaginaryComma = r.imaginaryComma || strings.Contains(body[max(sign, 0):], ",")
	if sign <= 0 {
		im, err := r.real(body)
		return complex(0, im), err
	}
	re, err := r.real(body[:sign])
	if err != nil {
		return 0, err
	}
	im, err := r.real(body[sign:])
	return complex(re, im), err
}
