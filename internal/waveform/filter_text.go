package waveform

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
)

const (
	// MaxFilterBytes is the longest text of a Filter. It has room for MaxBlockSamples taps.
	MaxFilterBytes = 4 << 20

	filterMark, filterVersion = "sdrd-receive-filter", 1
)

// Text returns the filter as docs/design-tools.md defines it.
func (f *Filter) Text() []byte {
	text := fmt.Appendf(nil, "%s %d\nsubcarriers %d\nsubsymbols %d\npulse %s\nroll-off %g\n",
		filterMark, filterVersion, f.Subcarriers, f.Subsymbols, f.Pulse, f.RollOff)
	for _, tap := range f.Taps {
		text = fmt.Appendf(text, "%g %g\n", float32(real(tap)), float32(imag(tap)))
	}
	return append(text, "end\n"...)
}

// ParseFilter is the inverse of Text. It skips blank lines and comments from # on.
func ParseFilter(text string) (*Filter, error) {
	if len(text) > MaxFilterBytes {
		return nil, fmt.Errorf("it is over %d MB, which no filter is: give a file that sdrd study receive-filter wrote", MaxFilterBytes>>20)
	}
	p := filterParser{rest: text}
	f, err := p.header()
	if err == nil {
		err = p.taps(f)
	}
	switch {
	case err == nil:
		return f, nil
	case p.ended:
		return nil, errors.New("it stops before its end line: copy or design it again")
	}
	return nil, fmt.Errorf("line %d: %w", p.line, err)
}

type filterParser struct {
	rest  string
	line  int
	ended bool
}

// next returns the words of the next line that has any.
func (p *filterParser) next() []string {
	for p.rest != "" {
		var line string
		line, p.rest, _ = strings.Cut(p.rest, "\n")
		line, _, _ = strings.Cut(line, "#")
		p.line++
		if words := strings.Fields(line); len(words) > 0 {
			return words
		}
	}
	p.ended = true
	return nil
}

func (p *filterParser) header() (*Filter, error) {
	if words := p.next(); len(words) != 2 || words[0] != filterMark {
		return nil, errors.New("this is not a receive filter: give a file that sdrd study receive-filter wrote")
	} else if words[1] != strconv.Itoa(filterVersion) {
		return nil, fmt.Errorf("the filter has version %.20q, and this sdrd reads %d: upgrade sdrd, or design it again", words[1], filterVersion)
	}
	f := new(Filter)
	for _, field := range []struct {
		key, takes string
		parse      func(string) error
	}{
		{"subcarriers", "a whole number", func(s string) (err error) { f.Subcarriers, err = strconv.Atoi(s); return err }},
		{"subsymbols", "a whole number", func(s string) (err error) { f.Subsymbols, err = strconv.Atoi(s); return err }},
		{"pulse", "one of " + strings.Join(pulseNames, ", "), func(s string) (err error) { f.Pulse, err = ParsePulse(s); return err }},
		{"roll-off", "a number", func(s string) (err error) { f.RollOff, err = strconv.ParseFloat(s, 64); return err }},
	} {
		if words := p.next(); len(words) != 2 || words[0] != field.key || field.parse(words[1]) != nil {
			return nil, fmt.Errorf("expected %s and %s", field.key, field.takes)
		}
	}
	return f, f.numerology().validate()
}

func (p *filterParser) taps(f *Filter) error {
	count := f.Subcarriers * f.Subsymbols
	for i := range count {
		tap, ok := parseTap(p.next())
		if !ok {
			return fmt.Errorf("expected tap %d of %d as two finite numbers", i+1, count)
		}
		f.Taps = append(f.Taps, tap)
	}
	if words := p.next(); len(words) != 1 || words[0] != "end" {
		return fmt.Errorf("expected end after the block's %d taps", count)
	}
	if p.next() != nil {
		return errors.New("there is more after the end line: keep one filter in a file")
	}
	return nil
}

func parseTap(words []string) (complex128, bool) {
	if len(words) != 2 {
		return 0, false
	}
	re, reErr := strconv.ParseFloat(words[0], 32)
	im, imErr := strconv.ParseFloat(words[1], 32)
	return complex(re, im), reErr == nil && imErr == nil && math.Abs(re)+math.Abs(im) < math.Inf(1)
}
