package radio

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strconv"
	"strings"

	"github.com/pelletier/go-toml/v2/unstable"

	"github.com/sdrd-radio/sdrd/internal/textfile"
)

const (
	configVersion  = 1
	maxConfigBytes = 1 << 20
)

// setting is one "key = value" of a file, the value spelled as for a flag.
type setting struct {
	key, value string
	line       int
}

// Load sets the keys that a TOML file holds and leaves the others alone. After
// an error the Config is as it was.
func (c *Config) Load(path string) error {
	raw, err := readConfig(path)
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	}
	if err != nil {
		return fmt.Errorf("cannot read the config %s: %w", path, err)
	}
	return c.parse(path, raw)
}

func readConfig(path string) ([]byte, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	raw, err := io.ReadAll(io.LimitReader(f, maxConfigBytes+1))
	if len(raw) > maxConfigBytes {
		return nil, errors.New("it is over 1 MB; name a TOML file")
	}
	return raw, err
}

func (c *Config) parse(path string, raw []byte) error {
	text, err := textfile.Decode(raw)
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	if len(bytes.TrimSpace(text)) == 0 {
		return fmt.Errorf("%s: the config is empty; put settings in it, or leave it out", path)
	}
	settings, err := readSettings(plainSpaces(text))
	if err == nil {
		err = c.apply(path, settings)
	}
	if err != nil {
		return fmt.Errorf("%s:%w", path, err)
	}
	return nil
}

// plainSpaces replaces the no-break spaces that come with text pasted from a
// web page, up to the first quote on each line.
func plainSpaces(text []byte) (plain []byte) {
	for line := range bytes.Lines(text) {
		quote := bytes.IndexAny(line, `"'`)
		if quote < 0 {
			quote = len(line)
		}
		plain = append(plain, bytes.ReplaceAll(line[:quote], []byte("\u00a0"), []byte(" "))...)
		plain = append(plain, line[quote:]...)
	}
	return plain
}

// apply and readSettings begin their errors with the line number.
func (c *Config) apply(path string, settings []setting) error {
	// The version goes first: it explains any key that is unknown.
	for _, s := range settings {
		if s.key != "version" {
			continue
		}
		switch version, err := strconv.Atoi(s.value); {
		case err != nil || version < 1:
			return fmt.Errorf("%d: version: %q is not a config version; write version = %d", s.line, s.value, configVersion)
		case version > configVersion:
			return fmt.Errorf("%d: version: the file is version %d and this sdrd reads up to %d; upgrade sdrd", s.line, version, configVersion)
		}
	}
	changed, lines := *c, map[string]int{}
	for _, s := range settings {
		if first, repeated := lines[s.key]; repeated {
			return fmt.Errorf("%d: %s is already set on line %d; keep one of them", s.line, s.key, first)
		}
		lines[s.key] = s.line
		if s.key == "version" {
			continue
		}
		if choices[s.key] != nil && s.key != "without" && strings.TrimSpace(s.value) == "" {
			return fmt.Errorf("%d: %s is empty; give it a value, or remove the line", s.line, s.key)
		}
		if err := changed.set(s.key, s.value, fmt.Sprintf("%s:%d", path, s.line)); err != nil {
			return fmt.Errorf("%d: %w", s.line, err)
		}
	}
	*c = changed
	return nil
}

// settingsReader walks the syntax tree, which unlike a decoded struct knows
// the line of every value.
type settingsReader struct {
	unstable.Parser
	settings []setting
}

func readSettings(text []byte) ([]setting, error) {
	var r settingsReader
	r.Reset(text)
	for table := ""; r.NextExpression(); {
		node := r.Expression()
		if node.Kind != unstable.KeyValue {
			name, _ := r.key(node)
			table = name + "."
		} else if err := r.add(table, node); err != nil {
			return nil, err
		}
	}
	if r.Error() != nil {
		return nil, syntaxError(text, r.Error())
	}
	return r.settings, nil
}

func (r *settingsReader) key(node *unstable.Node) (name string, offset int) {
	var parts []string
	for part := node.Key(); part.Next(); {
		parts, offset = append(parts, string(part.Node().Data)), int(part.Node().Raw.Offset)
	}
	return strings.Join(parts, "."), offset
}

func (r *settingsReader) add(table string, pair *unstable.Node) error {
	name, offset := r.key(pair)
	if pair.Value().Kind == unstable.InlineTable {
		for inner := pair.Value().Children(); inner.Next(); {
			if err := r.add(table+name+".", inner.Node()); err != nil {
				return err
			}
		}
		return nil
	}
	line := textfile.Line(r.Data(), offset)
	value, ok := flagText(pair.Value())
	if !ok {
		return fmt.Errorf("%d: %q: a list holds only numbers and strings", line, table+name)
	}
	r.settings = append(r.settings, setting{table + name, value, line})
	return nil
}

func flagText(value *unstable.Node) (text string, ok bool) {
	if value.Kind != unstable.Array {
		return string(value.Data), true
	}
	var items []string
	for item := value.Children(); item.Next(); {
		if kind := item.Node().Kind; kind == unstable.Array || kind == unstable.InlineTable {
			return "", false
		}
		items = append(items, string(item.Node().Data))
	}
	return strings.Join(items, ","), true
}

func syntaxError(text []byte, err error) error {
	offset := len(text)
	if parserErr, ok := errors.AsType[*unstable.ParserError](err); ok && cap(parserErr.Highlight) > 0 {
		offset = min(offset, max(0, cap(text)-cap(parserErr.Highlight))) // Highlight is a part of text
	}
	start := bytes.LastIndexByte(text[:offset], '\n') + 1
	line, _, _ := bytes.Cut(text[start:], []byte("\n"))
	reason := strings.Trim(strconv.Quote(err.Error()), `"`) // it may hold a control character
	return fmt.Errorf(`%d: %.60q is not TOML (%s); write key = value, with names, units and ranges in straight quotes: rate = "20M"`,
		textfile.Line(text, offset), bytes.TrimSpace(line), reason)
}
