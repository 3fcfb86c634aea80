package main

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/sdrd-radio/sdrd/internal/setup"
)

const configPreface = `# Settings for sdrd --config FILE. Each key is also a flag, which overrides the file.
# To set a key, remove its "#" and replace the <kind> with a value. Names and values
# with a unit go in quotes: rate = "2M". A command ignores the keys of other commands.
version = 1
`

type configSummary struct {
	Type   string `json:"type"`
	Config string `json:"config"`
}

func (s configSummary) text() string { return s.Config }

func newConfigCommand(con *console) *cobra.Command {
	return &cobra.Command{
		Use:     "config",
		Short:   "Print a config file with every key, its meaning and its default",
		Example: "  sdrd config > sdrd.toml",
		Args:    atMostArgs(0),
		RunE:    func(*cobra.Command, []string) error { return con.print(configSummary{"summary", defaultConfigText()}) },
	}
}

func defaultConfigText() string {
	var top, tables strings.Builder
	current := ""
	for _, key := range setup.Keys() {
		out, name := &top, key.Name
		if table, bare, inTable := strings.Cut(key.Name, "."); inTable {
			if out, name = &tables, bare; table != current {
				fmt.Fprintf(out, "\n[%s]\n", table)
				current = table
			}
		}
		fmt.Fprintf(out, "\n# %s [%s]\n", key.Help, strings.Join(key.Commands, " "))
		switch {
		case key.Default != "" && key.Kind == "number":
			fmt.Fprintf(out, "%s = %s\n", name, key.Default)
		case key.Default != "":
			fmt.Fprintf(out, "%s = %s\n", name, strconv.Quote(key.Default))
		case key.Kind == "bool":
			fmt.Fprintf(out, "# %s = false\n", name)
		default:
			fmt.Fprintf(out, "# %s = <%s>\n", name, key.Kind)
		}
	}
	return configPreface + top.String() + tables.String()
}
