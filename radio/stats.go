package radio

import (
	"github.com/sdrd-radio/sdrd/frontend"
	"github.com/sdrd-radio/sdrd/hw"
	"github.com/sdrd-radio/sdrd/rx"
)

// Stats are a Radio's counts so far. Its own are in the device's samples.
type Stats struct {
	Receiver        rx.Stats
	SamplesReceived int64
	SamplesDropped  int64 // by the device, or because the receiver was behind
	FramesSent      int64
	SamplesSent     int64

	// Faults are the device's own counts, if it keeps any.
	Faults hw.Counters
	// DeviceLost holds while a radio that was lost has not been opened again.
	DeviceLost bool
	Reopenings int64

	// ModemRateHz is the sample rate of the frames, before any resampling; 0 if it is unknown.
	ModemRateHz float64
	// Duplex is the mode in force. Canceller is zero unless that is DuplexFull.
	Duplex    string
	Canceller frontend.CancellerStatus
	// FramesRecovered are the good frames that failed their CRC in the first pass.
	FramesRecovered int64
	// Blockers is nil unless there are tuners.
	Blockers *frontend.BlockerStatus
}

// Stats returns the counts so far. They are final once the Radio is closed.
func (r *Radio) Stats() Stats {
	stats := Stats{Duplex: r.duplex, ModemRateHz: r.modemRateHz}
	r.fillDeviceStats(&stats)
	if r.receiver != nil {
		r.receiver.fillStats(&stats)
	}
	if t := r.transmitter; t != nil {
		stats.FramesSent, stats.SamplesSent = t.frames.Load(), t.samples.Load()
	}
	return stats
}

// fillDeviceStats adds what the device knows.
func (r *Radio) fillDeviceStats(stats *Stats) {
	if monitor, ok := r.device.(hw.Monitor); ok {
		stats.Faults = monitor.Counters()
	}
	if p, ok := r.device.(*physical); ok {
		p.mu.Lock()
		defer p.mu.Unlock()
		stats.DeviceLost, stats.Reopenings = p.current.lost != nil, p.reopenings
	}
}
