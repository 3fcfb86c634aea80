package tx

import (
	"cmp"
	"errors"

	"github.com/sdrd-radio/sdrd/internal/fec"
	"github.com/sdrd-radio/sdrd/internal/frame"
	"github.com/sdrd-radio/sdrd/internal/qam"
)

// Air names the profile and changes its numerology. It is the same type as
// rx.Air, where its fields are listed.
type Air = frame.Spec

// Config describes a Transmitter. The zero value sends the ofdm profile.
type Config struct {
	Air Air
	// Node is the source written in each native header. In an uplink, it sends as
	// user Node mod Air.Users.
	Node uint8
	// Antennas is 1 (the default) or 2. Two share the power, and send the payload
	// space-frequency coded.
	Antennas int
	// LevelDBFS is the mean power of a frame relative to a full-scale tone. The
	// default is -12 dB, or the -19 dB of the standard's example for wifi.
	LevelDBFS *float64
}

// Mode is the modulation and code of a frame. The zero value is QPSK at rate
// 1/2, or 6 Mb/s for wifi.
type Mode struct {
	Mod  string // native profiles: bpsk, qpsk, qam16, qam64 or qam256
	FEC  string // native profiles: none, conv-1/3, -1/2, -2/3 or -3/4, or ldpc-1/2, -2/3, -3/4 or -5/6
	Mbps int    // wifi: 6, 9, 12, 18, 24, 36, 48 or 54
}

func (m Mode) resolve(profile string) (frame.Mode, error) {
	if profile == frame.WiFi {
		if m.Mod != "" || m.FEC != "" {
			return frame.Mode{}, errors.New("the wifi profile takes its modulation and code from the rate: set mbps, not mod or fec")
		}
		return frame.WiFiMode(cmp.Or(m.Mbps, 6))
	}
	if m.Mbps != 0 {
		return frame.Mode{}, errors.New("mbps is for the wifi profile: set mod and fec, or use that profile")
	}
	modulation, err := qam.Parse(cmp.Or(m.Mod, "qpsk"))
	if err != nil {
		return frame.Mode{}, err
	}
	code, err := fec.Parse(cmp.Or(m.FEC, "conv-1/2"))
	return frame.Mode{Modulation: modulation, Code: code}, err
}
