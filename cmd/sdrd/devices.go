package main

import (
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/sdrd-radio/sdrd/hw"
	"github.com/sdrd-radio/sdrd/hw/hackrf"
	"github.com/sdrd-radio/sdrd/hw/soapy"
)

// backEndRecord is what one library has found, or why it could not look.
type backEndRecord struct {
	Type    string         `json:"type"`
	Name    string         `json:"name"`
	Devices []deviceRecord `json:"devices"`
	Install string         `json:"install,omitzero"`
	Error   string         `json:"error,omitzero"`
}

type deviceRecord struct {
	Device string `json:"device"`
	Label  string `json:"label"`
}

type devicesSummary struct {
	Type    string `json:"type"`
	Devices int    `json:"devices"`
}

func newDevicesCommand(con *console) *cobra.Command {
	return &cobra.Command{
		Use:   "devices [hackrf | soapy[:KEY=VALUE,...]]",
		Short: "List the radios that are attached, or the library to install",
		Long: `List the attached radios by the strings that --device takes. Without a filter every
installed SoapySDR module is asked, and some of them search the network.`,
		Example: `  sdrd devices
  sdrd devices soapy:driver=uhd`,
		Args: atMostArgs(1),
		RunE: func(_ *cobra.Command, args []string) error { return listDevices(con, strings.Join(args, "")) },
	}
}

func listDevices(con *console, filter string) error {
	kind, args, _ := strings.Cut(filter, ":")
	if strings.Contains(kind, "=") {
		kind, args = "soapy", filter
	}
	// A malformed filter would match everything.
	config, err := soapy.ParseConfig(args)
	kind = strings.ToLower(kind)
	if err != nil || config.Args == "" && args != "" || filter != "" && kind != "soapy" && (kind != "hackrf" || args != "") {
		return usagef("%q is not a filter: write hackrf, soapy or soapy:driver=NAME", filter)
	}
	summary := devicesSummary{Type: "summary"}
	var failure error
	for _, backEnd := range []struct {
		name string
		list func() ([]hw.Listing, error)
	}{{"hackrf", hackrf.List}, {"soapy", func() ([]hw.Listing, error) { return soapy.List(config.Args) }}} {
		if kind != "" && kind != backEnd.name {
			continue
		}
		found, err := backEnd.list()
		record := newBackEndRecord(backEnd.name, found, err)
		if record.Install == "" {
			failure = errors.Join(failure, err)
		}
		if err := con.print(record); err != nil {
			return err
		}
		summary.Devices += len(found)
	}
	if failure != nil {
		return failure
	}
	return con.print(summary)
}

func newBackEndRecord(name string, found []hw.Listing, err error) backEndRecord {
	r := backEndRecord{Type: "backend", Name: name, Devices: []deviceRecord{}}
	for _, listing := range found {
		r.Devices = append(r.Devices, deviceRecord(listing))
	}
	if missing, ok := errors.AsType[*hw.LibraryError](err); ok {
		r.Install, err = missing.Install, missing
	}
	if err != nil {
		r.Error = err.Error()
	}
	return r
}

func (r backEndRecord) text() string {
	if r.Error != "" {
		return fmt.Sprintf("%s: %s\n", r.Name, r.Error)
	}
	if len(r.Devices) == 0 {
		return r.Name + ": no radio was found; check its cable, your permission to use it and, for SoapySDR, its module\n"
	}
	var text strings.Builder
	for _, d := range r.Devices {
		fmt.Fprintf(&text, "%-48s %s\n", d.Device, d.Label)
	}
	return text.String()
}

func (devicesSummary) text() string {
	return "sim, file:PATH and zmq:... need no library.\n"
}
