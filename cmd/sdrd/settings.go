package main

import (
	"errors"
	"io/fs"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/sdrd-radio/sdrd/internal/keys"
	"github.com/sdrd-radio/sdrd/internal/setup"
	"github.com/sdrd-radio/sdrd/radio"
)

// settings gives a command --config and a flag for each of its config keys.
type settings struct {
	path   string
	flags  []*keyFlag
	loaded setup.Config // as load last returned it
}

// keyFlag keeps a flag's text until the config, which it overrides, is loaded.
type keyFlag struct {
	key   keys.Key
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
	s.registerKeys(cmd, func(key keys.Key) bool { return slices.Contains(key.Commands, cmd.Name()) })
}

// registerKeys also traces the refusals of cmd.RunE to their lines in the config file.
func (s *settings) registerKeys(cmd *cobra.Command, takes func(keys.Key) bool) {
	run := cmd.RunE
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		err := run(cmd, args)
		if errors.Is(err, radio.ErrConfig) {
			return s.loaded.Locate(err)
		}
		return err
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.StringVar(&s.path, "config", "", "read settings from this TOML `file`; flags override it")
	for _, key := range setup.Keys() {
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

func (s *settings) load() (setup.Config, error) {
	config := setup.Default()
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
	s.loaded = config
	return config, nil
}
