package tomlfile

import (
	"bytes"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/pelletier/go-toml/v2/unstable"

	"github.com/sdrd-radio/sdrd/internal/textfile"
)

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

// settingsReader walks the syntax tree, which unlike a decoded struct knows
// the line of every value.
type settingsReader struct {
	unstable.Parser
	settings []Setting
	sections []Section
	section  Section
}

func parse(text []byte) (*File, error) {
	var r settingsReader
	r.Reset(text)
	for table := ""; r.NextExpression(); {
		node := r.Expression()
		if node.Kind != unstable.KeyValue {
			name, offset := r.key(node)
			table = name + "."
			if node.Kind == unstable.ArrayTable {
				r.section = Section{name, textfile.Line(text, offset)}
				r.sections = append(r.sections, r.section)
			} else if !strings.HasPrefix(name, r.section.Name+".") {
				r.section = Section{}
			}
		} else if err := r.add(table, node); err != nil {
			return nil, err
		}
	}
	if r.Error() != nil {
		return nil, syntaxError(text, r.Error())
	}
	return &File{r.settings, r.sections}, nil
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
	items, ok := itemsOf(pair.Value())
	if !ok {
		return fmt.Errorf("%d: %q: a list holds only numbers and strings", line, table+name)
	}
	r.settings = append(r.settings, Setting{table + name, items, line, r.section})
	return nil
}

func itemsOf(value *unstable.Node) (items []string, ok bool) {
	if value.Kind != unstable.Array {
		return []string{string(value.Data)}, true
	}
	for item := value.Children(); item.Next(); {
		if kind := item.Node().Kind; kind == unstable.Array || kind == unstable.InlineTable {
			return nil, false
		}
		items = append(items, string(item.Node().Data))
	}
	return items, true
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
