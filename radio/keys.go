package radio

import (
	"cmp"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"
	"sync"

	"github.com/sdrd-radio/sdrd/internal/tomlfile"
)

// Key describes one setting of a Config, as files and command lines name it.
type Key struct {
	Name     string   // with a dot after its table, if it has one: "sim.snr-db"
	Kind     string   // what the value is: "name", "number", "Hz", "list"...
	Help     string   // one line
	Default  string   // its value in DefaultConfig, or "" if that is zero
	Commands []string // those of sdrd that take it as a flag
}

// field ties a key to its place in Config.
type field struct {
	Key
	index []int
	unit  string
	tag   reflect.StructTag
}

var fields = sync.OnceValue(func() []field { return fieldsOf(reflect.TypeFor[Config](), field{}) })

// fieldsOf lists the tagged fields of a struct. A pointer to a struct is a
// table, whose keys take its name as a prefix and, unless they name their own, its commands.
func fieldsOf(table reflect.Type, parent field) (list []field) {
	for member := range table.Fields() {
		name, _, _ := strings.Cut(member.Tag.Get("toml"), ",")
		if name == "" {
			continue
		}
		f := field{index: slices.Concat(parent.index, member.Index), unit: unitOf(name, member.Tag), tag: member.Tag}
		f.Name = parent.Name + name
		f.Kind = kindOf(member.Type, f.unit)
		f.Help = cmp.Or(member.Tag.Get("help"), simHelp[name], "see docs/channel.md")
		if f.Commands = strings.Fields(member.Tag.Get("for")); len(f.Commands) == 0 {
			f.Commands = parent.Commands
		}
		if member.Type.Kind() == reflect.Pointer && member.Type.Elem().Kind() == reflect.Struct {
			f.Name += "."
			list = append(list, fieldsOf(member.Type.Elem(), f)...)
		} else {
			list = append(list, f)
		}
	}
	return list
}

// Keys lists every setting.
func Keys() []Key {
	var keys []Key
	defaults := reflect.ValueOf(DefaultConfig())
	for _, f := range fields() {
		f.Commands = slices.Clone(f.Commands)
		if value, err := defaults.FieldByIndexErr(f.index); err == nil && !value.IsZero() {
			f.Default = fmt.Sprint(value)
		}
		keys = append(keys, f.Key)
	}
	return keys
}

// Set gives the named key a value, written as on the command line. After an
// error the Config is as it was. Copies of the Config are never affected.
func (c *Config) Set(key, value string) error { return c.set(key, value, "") }

// Unset returns the named key to its default.
func (c *Config) Unset(key string) error {
	f, err := findField(key)
	if err != nil {
		return err
	}
	c.store(f, f.in(new(DefaultConfig())), "")
	delete(c.origins, bareName(key))
	return nil
}

// in returns the field's value, which is zero in a table that is absent.
func (f field) in(c *Config) reflect.Value {
	value, err := reflect.ValueOf(c).Elem().FieldByIndexErr(f.index)
	if err != nil {
		return reflect.Zero(reflect.TypeFor[Config]().FieldByIndex(f.index).Type)
	}
	return value
}

func (c *Config) set(key, text, origin string) error {
	f, err := findField(key)
	if err != nil {
		return err
	}
	value, err := parseValue(reflect.TypeFor[Config]().FieldByIndex(f.index).Type, f, text)
	if err != nil {
		return fmt.Errorf("%s: %w", key, err)
	}
	c.store(f, value, origin)
	return nil
}

func (c *Config) store(f field, value reflect.Value, origin string) {
	target := reflect.ValueOf(c).Elem()
	for _, i := range f.index {
		if target.Kind() == reflect.Pointer {
			table := reflect.New(target.Type().Elem())
			if !target.IsNil() {
				table.Elem().Set(target.Elem())
			}
			target.Set(table)
			target = table.Elem()
		}
		target = target.Field(i)
	}
	target.Set(value)
	origins := map[string]string{}
	maps.Copy(origins, c.origins)
	origins[bareName(f.Name)] = origin
	c.origins = origins
}

// locate puts in front of err the file and line of the first key that it
// names. Faults between keys are found long after the file has been read.
func (c *Config) locate(err error) error {
	if err == nil {
		return nil
	}
	for word := range strings.FieldsSeq(err.Error()) {
		if origin := c.origins[strings.Trim(word, ":,;")]; origin != "" {
			return fmt.Errorf("%s: %w", origin, err)
		}
	}
	return err
}

func bareName(key string) string { return tomlfile.BareName(key) }

func findField(name string) (field, error) {
	if i := slices.IndexFunc(fields(), func(f field) bool { return f.Name == name }); i >= 0 {
		return fields()[i], nil
	}
	var known []string
	for _, f := range fields() {
		known = append(known, f.Name)
	}
	return field{}, tomlfile.UnknownKey(name, known)
}
