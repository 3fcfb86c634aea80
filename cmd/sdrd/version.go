package main

import (
	"cmp"
	"runtime"
	"runtime/debug"

	"github.com/spf13/cobra"

	"github.com/sdrd-radio/sdrd/internal/dsp"
)

// release is set by the release build.
var release string

type versionSummary struct {
	Type     string `json:"type"`
	Version  string `json:"version"`
	Commit   string `json:"commit,omitzero"`
	Go       string `json:"go"`
	Platform string `json:"platform"`
	Kernels  string `json:"kernels"`
}

func newVersionCommand(con *console) *cobra.Command {
	return &cobra.Command{
		Use:   "version",
		Short: "Print the version, and which kernels this CPU runs",
		Example: `  sdrd version
  SDRD_PORTABLE=1 sdrd version --json`,
		Args: atMostArgs(0),
		RunE: func(*cobra.Command, []string) error { return con.print(readVersion()) },
	}
}

func readVersion() versionSummary {
	v := versionSummary{Type: "summary", Version: "unknown", Go: runtime.Version(), Platform: runtime.GOOS + "/" + runtime.GOARCH, Kernels: "portable"}
	if dsp.Accelerated() {
		v.Kernels = map[string]string{"amd64": "avx2", "arm64": "neon"}[runtime.GOARCH]
	}
	if build, ok := debug.ReadBuildInfo(); ok {
		v.Version = cmp.Or(release, build.Main.Version)
		for _, setting := range build.Settings {
			if setting.Key == "vcs.revision" {
				v.Commit = setting.Value
			}
		}
	}
	return v
}

func (v versionSummary) text() string {
	var t table
	t.row("sdrd", "%s", v.Version)
	if v.Commit != "" {
		t.row("commit", "%s", v.Commit)
	}
	t.row("built with", "%s for %s", v.Go, v.Platform)
	t.row("kernels", "%s", v.Kernels)
	return t.String()
}
