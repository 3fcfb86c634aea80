package main

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/sdrd-radio/sdrd/internal/setup"
	"github.com/sdrd-radio/sdrd/internal/traffic"
	"github.com/sdrd-radio/sdrd/radio"
)

// payloads returns the next payload, valid until the next call, or io.EOF.
type payloads func() ([]byte, error)

// testPayloads makes count of them, or goes on for ever if count is 0.
func testPayloads(config *setup.Config, count int64) payloads {
	pattern, payload := config.Pattern(), make([]byte, config.PayloadBytes)
	tag := traffic.Tag{Total: uint32(count)}
	if config.Node != nil {
		tag.Node = *config.Node
	}
	return func() ([]byte, error) {
		if count > 0 && tag.Index == tag.Total {
			return nil, io.EOF
		}
		pattern.Fill(payload, tag)
		tag.Index++
		return payload, nil
	}
}

func (c *console) warnIfUncheckable(config *setup.Config) {
	if least := config.Pattern().MinBytes(); config.PayloadBytes < least {
		c.log.Warn().Msgf("a receiver cannot measure error rates on test payloads under %d bytes: raise --length", least)
	}
}

// cutPayloads cuts r into pieces of a length; the last may be shorter.
func cutPayloads(r *bufio.Reader, length int) payloads {
	payload := make([]byte, length)
	return func() ([]byte, error) {
		n, err := io.ReadFull(r, payload)
		if errors.Is(err, io.ErrUnexpectedEOF) {
			err = nil
		} else if err != nil && !errors.Is(err, io.EOF) {
			err = fmt.Errorf("cannot read the payloads: %w", err)
		}
		return payload[:n], err
	}
}

// sendAll sends until the payloads or ctx end, and finishes the frame it is on.
func sendAll(ctx context.Context, node *radio.Radio, next payloads) (bytes int64, err error) {
	sending, cancel := withGrace(ctx)
	defer cancel()
	for err == nil && ctx.Err() == nil {
		var payload []byte
		if payload, err = next(); err == nil {
			err = node.Send(sending, payload)
		}
		if err == nil {
			bytes += int64(len(payload))
		}
	}
	if errors.Is(err, io.EOF) || errors.Is(err, context.Canceled) {
		err = nil
	}
	return bytes, err
}
