// Command embed shows a Go program with radios of its own: one node greets
// another across the simulated channel.
package main

import (
	"context"
	"errors"
	"fmt"
	"log"
	"time"

	"github.com/sdrd-radio/sdrd/radio"
	"github.com/sdrd-radio/sdrd/rx"
)

func main() {
	if err := greet(); err != nil {
		log.Fatal(err)
	}
}

func greet() error {
	config := radio.DefaultConfig()
	config.Profile, config.Mod, config.SampleRateHz = "gfdm", "qam16", 100e3
	near, far, err := config.OpenSim()
	if err != nil {
		return err
	}
	ctx, stop := context.WithTimeout(context.Background(), 10*time.Second)
	defer stop()

	sender, err := radio.New(config, near, radio.Handlers{})
	if err != nil {
		return errors.Join(err, far.Close())
	}
	defer sender.Close()
	listener, err := radio.New(config, far, radio.Handlers{Frame: func(f *rx.Frame) error {
		if f.CRCOK {
			fmt.Printf("heard %q in %s\n", f.Payload, f.Mod)
			stop()
		}
		return nil
	}})
	if err != nil {
		return err
	}
	defer listener.Close()

	if err := sender.Send(ctx, []byte("hello, world")); err != nil {
		return err
	}
	return listener.Run(ctx)
}
