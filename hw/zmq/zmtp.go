package zmq

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
)

// The wire format is that of ZeroMQ RFC 23 (ZMTP 3.0), with the NULL mechanism.
const (
	flagMore    = 1
	flagLong    = 2
	flagCommand = 4

	greetingBytes   = 64
	signatureBytes  = 10
	mechanismOffset = 12
	maxCommandBytes = 8192
	readyCommand    = "\x05READY"
	typeProperty    = "Socket-Type"
	subscribeToAll  = "\x01"
)

var (
	// errForeign is a peer that does not speak the protocol.
	errForeign = errors.New("the peer does not speak ZeroMQ 4 without security; check the address")
	// errMismatch is a ZeroMQ peer that is set up wrongly, so trying again cannot help.
	errMismatch = errors.New("the peer does not fit")
)

// partners maps a socket type to the one it talks to.
var partners = map[string]string{"PUSH": "PULL", "PUB": "SUB"}

type frameHeader struct {
	flags byte
	bytes int64
}

func appendFrameHeader(dst []byte, flags byte, size int) []byte {
	if size <= math.MaxUint8 {
		return append(dst, flags, byte(size))
	}
	return binary.BigEndian.AppendUint64(append(dst, flags|flagLong), uint64(size))
}

func readFrameHeader(r *bufio.Reader) (frameHeader, error) {
	flags, err := r.ReadByte()
	if err != nil {
		return frameHeader{}, err
	}
	width := 1
	if flags&flagLong != 0 {
		width = 8
	}
	size, err := readBigEndian(r, width)
	if err == nil && (size > math.MaxInt64 || flags > flagMore|flagLong|flagCommand) {
		err = errForeign
	}
	return frameHeader{flags, int64(size)}, err
}

func readBigEndian(r io.ByteReader, width int) (value uint64, err error) {
	for range width {
		b, err := r.ReadByte()
		if err != nil {
			return 0, err
		}
		value = value<<8 | uint64(b)
	}
	return value, nil
}

// shakeAsSender introduces a PUSH or PUB socket.
func shakeAsSender(r *bufio.Reader, w io.Writer, own string) error {
	if err := greet(r, w); err != nil {
		return err
	}
	if _, err := w.Write(ready(own)); err != nil {
		return err
	}
	peer, err := readSocketType(r)
	if err == nil && peer != partners[own] {
		return fmt.Errorf("%w: it is a %q socket, and %s needs %s; the option pub chooses between PUSH and PUB", errMismatch, peer, own, partners[own])
	}
	return err
}

// shakeAsReceiver hears the peer's type first, and answers as PULL or SUB to suit it.
func shakeAsReceiver(r *bufio.Reader, w io.Writer) (published bool, err error) {
	if err := greet(r, w); err != nil {
		return false, err
	}
	peer, err := readSocketType(r)
	if err != nil {
		return false, err
	}
	if partners[peer] == "" {
		return false, fmt.Errorf("%w: it is a %q socket; receive from a PUSH or PUB sink", errMismatch, peer)
	}
	answer := ready(partners[peer])
	if published = peer == "PUB"; published {
		answer = append(appendFrameHeader(answer, 0, len(subscribeToAll)), subscribeToAll...)
	}
	_, err = w.Write(answer)
	return published, err
}

func greet(r *bufio.Reader, w io.Writer) error {
	own := [greetingBytes]byte{0: 0xff, signatureBytes - 1: 0x7f, signatureBytes: 3}
	copy(own[mechanismOffset:], "NULL")
	if _, err := w.Write(own[:]); err != nil {
		return err
	}
	if first, err := r.Peek(1); err == nil && first[0] != own[0] {
		return errForeign
	}
	var peer [greetingBytes]byte
	if _, err := io.ReadFull(r, peer[:]); err != nil {
		return err
	}
	if peer[signatureBytes-1]&1 == 0 || peer[signatureBytes] < 3 || !bytes.HasPrefix(peer[mechanismOffset:], []byte("NULL\x00")) {
		return errForeign
	}
	return nil
}

func ready(socketType string) []byte {
	body := append(append([]byte(readyCommand), byte(len(typeProperty))), typeProperty...)
	body = append(binary.BigEndian.AppendUint32(body, uint32(len(socketType))), socketType...)
	return append(appendFrameHeader(nil, flagCommand, len(body)), body...)
}

func readSocketType(r *bufio.Reader) (string, error) {
	header, err := readFrameHeader(r)
	if err != nil {
		return "", err
	}
	if header.flags&flagCommand == 0 || header.bytes > maxCommandBytes {
		return "", errForeign
	}
	body := make([]byte, header.bytes)
	if _, err := io.ReadFull(r, body); err != nil {
		return "", err
	}
	rest, isReady := bytes.CutPrefix(body, []byte(readyCommand))
	for isReady && len(rest) > 0 {
		nameEnd := 1 + int(rest[0])
		if len(rest) < nameEnd+4 {
			break
		}
		name, size, tail := rest[1:nameEnd], int64(binary.BigEndian.Uint32(rest[nameEnd:])), rest[nameEnd+4:]
		if size > int64(len(tail)) {
			break
		}
		if bytes.EqualFold(name, []byte(typeProperty)) {
			return string(tail[:size]), nil
		}
		rest = tail[size:]
	}
	return "", errForeign
}
