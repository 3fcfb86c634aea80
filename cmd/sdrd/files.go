package main

import (
	"cmp"
	"path/filepath"
	"slices"
	"strings"

	"github.com/sdrd-radio/sdrd/hw"
	"github.com/sdrd-radio/sdrd/hw/file"
	"github.com/sdrd-radio/sdrd/internal/iqfile"
	"github.com/sdrd-radio/sdrd/internal/setup"
)

func openRecording(path string, config *setup.Config) (hw.Device, error) {
	return file.Open(file.Config{RxPath: path, SwapIQ: config.SwapIQ, Format: config.Format, SampleRateHz: config.SampleRateHz, FrequencyHz: config.FrequencyHz})
}

func createRecording(path string, config *setup.Config) (hw.Device, error) {
	return file.Open(file.Config{TxPath: path, TxChannels: config.TxAntennas, Overwrite: true, Format: config.Format, SampleRateHz: config.SampleRateHz, FrequencyHz: config.FrequencyHz})
}

// deviceFiles returns the paths in a device string. Opening it reports its faults.
func deviceFiles(device string) file.Config {
	kind, options, _ := strings.Cut(device, ":")
	if !strings.EqualFold(kind, "file") {
		return file.Config{}
	}
	config, _ := file.ParseConfig(options)
	return config
}

// recordingFiles lists every file of a recording, whose metadata may name more.
func recordingFiles(path, format string) []string {
	if !iqfile.IsStream(path) {
		if reader, err := iqfile.Open(path, iqfile.Options{Format: cmp.Or(format, "cf32")}); err == nil {
			defer reader.Close()
			return reader.Info().Paths
		}
	}
	return []string{path}
}

// inputFiles lists every file of several recordings. Empty names are skipped.
func inputFiles(format string, paths ...string) (files []string, err error) {
	for _, path := range paths {
		if path == iqfile.Standard && slices.Contains(files, path) {
			return nil, usagef("only one input can be standard input: give the others as files")
		} else if path != "" {
			files = append(files, recordingFiles(path, format)...)
		}
	}
	return files, nil
}

// checkOutputs refuses outputs that would destroy an input or each other.
// Empty names are skipped.
func checkOutputs(inputs []string, outputs ...string) error {
	for i, output := range outputs {
		if output == "" {
			continue
		}
		if err := iqfile.CheckOutput(output, inputs...); err != nil {
			return usageError{err}
		}
		for _, other := range outputs[:i] {
			if other != "" && (absolute(other) == absolute(output) || iqfile.SameFile(other, output)) {
				return usagef("two outputs would go to %s: give each its own file", output)
			}
		}
	}
	return nil
}

func absolute(path string) string {
	if abs, err := filepath.Abs(path); err == nil {
		return abs
	}
	return path
}

// recordingOf returns nil unless the device is playing a recording.
func recordingOf(device hw.Device) *iqfile.Reader {
	if d, ok := device.(interface{ Recording() *iqfile.Reader }); ok {
		return d.Recording()
	}
	return nil
}
