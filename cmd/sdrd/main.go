// Command sdrd is a software-defined-radio transceiver: it turns a radio, a
// recording or a simulated channel into a multicarrier link.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/sdrd-radio/sdrd/internal/server"
	"github.com/sdrd-radio/sdrd/radio"
)

const (
	exitDone = iota
	exitFailed
	exitUsage
)

func main() {
	delayFirstCollection()
	signal.Ignore(syscall.SIGPIPE) // so that a closed pipe is an error, and the device gets closed
	stops := []os.Signal{os.Interrupt, syscall.SIGTERM}
	if !signal.Ignored(syscall.SIGHUP) { // a terminal that closes must not leave a transmitter on
		stops = append(stops, syscall.SIGHUP)
	}
	ctx, stop := signal.NotifyContext(context.Background(), stops...)
	context.AfterFunc(ctx, stop) // a second Ctrl-C ends the process at once
	os.Exit(execute(ctx, os.Args[1:], os.Stdout, os.Stderr))
}

// execute runs a command line and returns the exit status.
func execute(ctx context.Context, args []string, stdout, stderr io.Writer) int {
	root := newRootCommand(newConsole(stdout, stderr))
	root.SetArgs(append([]string{}, args...)) // nil would mean os.Args
	root.SetOut(stdout)
	root.SetErr(stderr)
	err := root.ExecuteContext(ctx)
	if err == nil {
		return exitDone
	}
	fmt.Fprintln(stderr, "sdrd:", strings.ReplaceAll(err.Error(), "\n", "; "))
	if _, ok := errors.AsType[usageError](err); ok || errors.Is(err, radio.ErrConfig) || errors.Is(err, server.ErrAddress) {
		return exitUsage
	}
	return exitFailed
}

func newRootCommand(con *console) *cobra.Command {
	root := &cobra.Command{
		Use:   "sdrd",
		Short: "A software-defined-radio transceiver for OFDM, GFDM, FBMC and 802.11a/g",
		Example: `  sdrd run
  sdrd tx --frames 100 --out frames.cf32
  sdrd rx frames.cf32 --rate 20M
  sdrd rx capture.sigmf-meta --profile wifi --pcap capture.pcap`,
		SilenceErrors:              true,
		SilenceUsage:               true,
		SuggestionsMinimumDistance: 2,
		Args:                       unknownCommand,
		RunE:                       func(cmd *cobra.Command, _ []string) error { return cmd.Help() },
	}
	root.PersistentFlags().BoolVar(&con.json, "json", false, "print results as JSON Lines")
	root.SetFlagErrorFunc(func(cmd *cobra.Command, err error) error {
		if cmd == root && len(cmd.Flags().Args()) > 0 {
			return unknownCommand(cmd, cmd.Flags().Args())
		}
		return usagef("%w; see %s --help", err, cmd.CommandPath())
	})
	root.AddCommand(newRunCommand(con), newTxCommand(con), newRxCommand(con), newChannelCommand(con), newCancelCommand(con), newVersionCommand(con))
	root.AddCommand(newConvertCommand(con), newRecordCommand(con), newInfoCommand(con), newCalibrateCommand(con))
	root.AddCommand(newDevicesCommand(con), newCheckCommand(con), newConfigCommand(con))
	root.AddCommand(newSweepCommand(con), newStudyCommand(con))
	return root
}

func unknownCommand(root *cobra.Command, args []string) error {
	if len(args) == 0 {
		return nil
	}
	if near := root.SuggestionsFor(args[0]); len(near) > 0 {
		return usagef("unknown command %q; did you mean %s?", args[0], strings.Join(near, " or "))
	}
	return usagef("unknown command %q; see sdrd --help", args[0])
}

// usageError is a mistake in the command line or the config.
type usageError struct{ error }

func usagef(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }

func atMostArgs(n int) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		if len(args) > n {
			return usagef("unexpected argument %q; see %s --help", args[n], cmd.CommandPath())
		}
		return nil
	}
}
