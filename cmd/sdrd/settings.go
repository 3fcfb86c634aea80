package main

import (
	"errors"
	"io/fs"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/sdrd-radio/sdrd/radio"
)

// settings gives a command --config and a flag for each of its config keys.
type settings struct {
	path  string
	flags []*keyFlag
}

// keyFlag keeps a flag's text until the config, which it overrides, is loaded.
type keyFlag struct {
	key   radio.Key
	text  string
	given bool
}

func (f *keyFlag) String() string { return f.text }
func (f *keyFlag) Type() string   { return f.key.Kind }

func (f *keyFlag) Set(text string) error {
	f.text, f.given = text, true
	return nil
}

// name leaves out the key's table.
func (f *keyFlag) name() string { return f.key.Name[strings.LastIndex(f.key.Name, ".")+1:] }

func (s *settings) register(cmd *cobra.Command) {
	s.registerKeys(cmd, func(key radio.Key) bool { return slices.Contains(key.Commands, cmd.Name()) })
}

func (s *settings) registerKeys(cmd *cobra.Command, takes func(radio.Key) bool) {
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.StringVar(&s.path, "config", "", "read settings from this TOML `file`; flags override it")
	for _, key := range radio.Keys() {
		if !takes(key) {
			continue
		}
		f := &keyFlag{key: key, text: key.Default}
		s.flags = append(s.flags, f)
		if flag := flags.VarPF(f, f.name(), "", key.Help); key.Kind == "bool" {
			flag.NoOptDefVal, flag.DefValue = "true", "false"
		}
	}
}

func (s *settings) load() (radio.Config, error) {
	config := radio.DefaultConfig()
	if s.path != "" {
		if err := config.Load(s.path); errors.Is(err, fs.ErrNotExist) || errors.Is(err, fs.ErrPermission) {
			return config, err
		} else if err != nil {
			return config, usageError{err}
		}
	}
	for _, f := range s.flags {
		if !f.given {
			continue
		}
		if err := config.Set(f.key.Name, f.text); err != nil {
			return config, usagef("--%s: %w", f.name(), errors.Unwrap(err))
		}
	}
	return config, nil
}
