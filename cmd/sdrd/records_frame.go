package main

import (
	"fmt"

	"github.com/sdrd-radio/sdrd/internal/report"
	"github.com/sdrd-radio/sdrd/rx"
)

type frameRecord struct{ *report.Frame }

func newFrameRecord(f *rx.Frame) frameRecord { return frameRecord{report.NewFrame(f)} }

const frameColumns = "%12v  %-3s %6v  %-6s %-8s %9s %7s %7s %9s %8s\n"

type frameHeading struct{ wifi bool }

func (h frameHeading) text() string {
	origin := "node:seq"
	if h.wifi {
		origin = "Mb/s"
	}
	return fmt.Sprintf(frameColumns, "start", "crc", "bytes", "mod", "fec", origin, "SNR dB", "EVM dB", "CFO Hz", "SCO ppm")
}

func (r frameRecord) text() string {
	verdict, origin := "ok", fmt.Sprint(r.Mbps)
	if r.Sender != nil {
		origin = fmt.Sprintf("%d:%d", r.Source, r.Seq)
	}
	if !r.CRCOK {
		verdict = "BAD"
	} else if r.Sender != nil && r.Own {
		verdict = "own"
	}
	return fmt.Sprintf(frameColumns, r.Start, verdict, r.Length, r.Mod, r.FEC, origin,
		r.SNRDB.Column(7, 1), r.EVMDB.Column(7, 1), r.CFOHz.Column(9, 0), r.SCOPPM.Column(8, 1))
}
