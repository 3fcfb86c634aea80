// Package keys reaches the fields of a config struct by the names that files and
// command lines give them. A field's tags are all that a setting needs:
//
//	toml   its key
//	for    the commands that take it as a flag
//	help   one line about it
//	unit   what may follow a number, unless the key's ending says so
//	range  the least and the greatest value
//
// A pointer to a struct is a table, whose keys take its name as a prefix and, unless
// they name their own, its commands. An embedded struct's keys are the outer one's.
package keys

import (
	"fmt"
	"reflect"
	"slices"
	"strings"
	"sync"

	"github.com/sdrd-radio/sdrd/internal/tomlfile"
)

// Key describes one setting.
type Key struct {
	Name     string   // with a dot after its table, if it has one: "sim.snr-db"
	Kind     string   // what the value is: "text", "number", "Hz", "list"...
	Help     string   // one line
	Default  string   // "" if that is zero
	Commands []string // those of sdrd that take it as a flag
}

// field ties a key to its place in a struct.
type field struct {
	Key
	index  []int
	goType reflect.Type
	unit   string
	limits string // its range tag
}

var fieldsByType sync.Map

func fields[T any]() []field {
	list, known := fieldsByType.Load(reflect.TypeFor[T]())
	if !known {
		list = fieldsOf(reflect.TypeFor[T](), field{})
		fieldsByType.Store(reflect.TypeFor[T](), list)
	}
	return list.([]field)
}

// fieldsOf puts the keys of tables last, as a file has them.
func fieldsOf(table reflect.Type, parent field) (list []field) {
	for member := range table.Fields() {
		name, _, _ := strings.Cut(member.Tag.Get("toml"), ",")
		f := field{index: slices.Concat(parent.index, member.Index), goType: member.Type, unit: unitOf(name, member.Tag), limits: member.Tag.Get("range")}
		f.Name, f.Kind, f.Help = parent.Name+name, kindOf(member.Type, f.unit), member.Tag.Get("help")
		if f.Commands = strings.Fields(member.Tag.Get("for")); len(f.Commands) == 0 {
			f.Commands = parent.Commands
		}
		switch {
		case member.Anonymous:
			list = append(list, fieldsOf(member.Type, f)...)
		case name == "":
		case member.Type.Kind() == reflect.Pointer && member.Type.Elem().Kind() == reflect.Struct:
			f.Name += "."
			list = append(list, fieldsOf(member.Type.Elem(), f)...)
		default:
			list = append(list, f)
		}
	}
	slices.SortStableFunc(list, func(a, b field) int { return strings.Count(a.Name, ".") - strings.Count(b.Name, ".") })
	return list
}

func find[T any](name string) (field, error) {
	var known []string
	for _, f := range fields[T]() {
		if f.Name == name {
			return f, nil
		}
		known = append(known, f.Name)
	}
	return field{}, tomlfile.UnknownKey(name, known)
}

// valueIn is zero in a table that is absent.
func valueIn[T any](config *T, f field) (value reflect.Value, present bool) {
	value, err := reflect.ValueOf(config).Elem().FieldByIndexErr(f.index)
	if err != nil {
		return reflect.Zero(f.goType), false
	}
	return value, true
}

// store replaces any table on the way, which copies of the config share.
func store[T any](config *T, f field, value reflect.Value) {
	target := reflect.ValueOf(config).Elem()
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
}

// List describes every setting of a config that holds the defaults.
func List[T any](defaults T) (list []Key) {
	for _, f := range fields[T]() {
		f.Commands = slices.Clone(f.Commands)
		if value, _ := valueIn(&defaults, f); !value.IsZero() {
			f.Default = fmt.Sprint(value)
		}
		list = append(list, f.Key)
	}
	return list
}

// Has reports whether a T has a key.
func Has[T any](key string) bool {
	return slices.ContainsFunc(fields[T](), func(f field) bool { return f.Name == key })
}

// Value returns a key's field, unless the key is unknown or its table absent.
func Value[T any](config *T, key string) (value reflect.Value, ok bool) {
	f, err := find[T](key)
	if err != nil {
		return value, false
	}
	return valueIn(config, f)
}

// Set gives a key a value, written as on the command line. After an error the
// config is as it was. Copies of it are never affected.
func Set[T any](config *T, key, text string) error {
	f, err := find[T](key)
	if err != nil {
		return err
	}
	value, err := f.parse(f.goType, strings.TrimSpace(text))
	if err != nil {
		return fmt.Errorf("%s: %w", key, err)
	}
	store(config, f, value)
	return nil
}

// Copy gives a key of dst the value that it has in src. It fails only if the key is unknown.
func Copy[T any](dst, src *T, key string) error {
	f, err := find[T](key)
	if err == nil {
		value, _ := valueIn(src, f)
		store(dst, f, value)
	}
	return err
}

// Changes names the keys whose values differ.
func Changes[T any](a, b *T) (names []string) {
	for _, f := range fields[T]() {
		was, _ := valueIn(a, f)
		if is, _ := valueIn(b, f); !reflect.DeepEqual(was.Interface(), is.Interface()) {
			names = append(names, f.Name)
		}
	}
	return names
}

// CheckRanges holds the fields that a program has filled in to the ranges that Set
// would. A zero field stands for a default, and passes.
func CheckRanges[T any](config *T) error {
	for _, f := range fields[T]() {
		value, _ := valueIn(config, f)
		if f.limits == "" || value.IsZero() {
			continue
		}
		number := reflect.Indirect(value).Convert(reflect.TypeFor[float64]()).Float()
		if err := f.checkRange(fmt.Sprint(number), number, 0, 0); err != nil {
			return fmt.Errorf("%s: %w", f.Name, err)
		}
	}
	return nil
}
