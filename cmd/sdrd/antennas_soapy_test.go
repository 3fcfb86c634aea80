//go:build unix

package main

import (
	"syscall"
	"testing"

	"github.com/sdrd-radio/sdrd/internal/testenv/standin"
)

func TestTwoAntennasThroughSoapySDR(t *testing.T) {
	bench := standin.Soapy(t)
	inScratch(t)
	const tuning = " --rate 100k --freq 915M --device "
	sender, listener := bench.Plug("aa"), bench.Plug("bb")
	rx := start(t, "rx --json --rx-antennas 2"+tuning+listener.Device, nil, nil)
	tx := start(t, "tx --tx-antennas 2 --tx-gain 0 --frames 1000000 --length 100"+tuning+sender.Device, nil, nil)
	rx.stdout.await(t, `"crc_ok":true.*"tx_antennas":2,"antennas":\[\{"channel":0,.*\{"channel":1,`)
	tx.stop(t, syscall.SIGTERM)
	rx.stop(t, syscall.SIGTERM)

	one := start(t, "rx --rx-antennas 2"+tuning+listener.Device+",rx-channels=1", nil, nil)
	one.expectExit(t, exitUsage)
	expectText(t, one.stderr.String(), "too few channels")
}
