package sweep

import (
	"math"
	"math/bits"
	"strings"

	"github.com/sdrd-radio/sdrd/internal/impair"
	"github.com/sdrd-radio/sdrd/rx"
)

// score holds a batch's frames against what was sent and what the channel did.
type score struct {
	*link
	batch
	awaited   [][]byte   // nil once a frame has come
	responses *responses // nil if they are not known
}

func (l *link) newScore(payloads [][]byte, stream impair.Stream) (s *score, err error) {
	s = &score{link: l, awaited: payloads}
	if l.knowsResponse() {
		s.responses, err = l.probe(stream)
	}
	return s, err
}

// take knows a frame by its place, since a bad one's payload and a wifi one's header cannot tell.
func (s *score) take(f *rx.Frame) error {
	sentAt := float64(f.Start) / (1 + s.channel.SCOPPM*1e-6)
	i := int(math.Round((sentAt - float64(s.start(0))) / float64(s.period)))
	if f.Own || i < 0 || i >= len(s.awaited) || s.awaited[i] == nil || len(f.Payload) != len(s.awaited[i]) {
		return nil
	}
	wrong := 0
	for j, sent := range s.awaited[i] {
		wrong += bits.OnesCount8(sent ^ f.Payload[j])
	}
	s.awaited[i] = nil
	if s.add(per, 0, 1); wrong > 0 || !f.CRCOK {
		s.add(per, 1, 0)
	}
	s.add(ber, float64(wrong), float64(8*len(f.Payload)))
	s.add(evm, math.Pow(10, f.EVMDB/10), 1)
	if s.responses != nil {
		s.add(channelError, s.responses.mismatch(f, s.start(i)), 1)
	}
	s.takeEstimates(f)
	return nil
}

// takeEstimates scores those whose true value the settings give.
func (s *score) takeEstimates(f *rx.Frame) {
	c := &s.channel
	miss := func(m metric, estimate, truth float64) { s.add(m, (estimate-truth)*(estimate-truth), 1) }
	miss(cfoError, f.CFOHz, c.CFOHz)
	miss(clockError, f.SCOPPM, c.SCOPPM)
	if c.LinewidthHz > 0 && c.PLLHz == 0 && len(c.Mask) == 0 {
		miss(linewidthError, f.LinewidthHz, c.LinewidthHz)
	}
	if s.config.RxAntennas > 1 {
		return
	}
	miss(iqGainError, f.IQGainDB, c.RxIQDB)
	miss(iqPhaseError, f.IQPhaseDeg, c.RxIQDeg)
	if c.SNRDB != nil && len(c.Taps) == 0 && c.Rayleigh == 0 && c.Fading == "" && c.Amp == "" && c.Blockers == 0 && c.LeakDB == nil && s.config.TxAntennas == 1 {
		miss(snrError, f.SNRDB, *c.SNRDB)
	}
}

func (s *score) finish() *batch {
	for _, payload := range s.awaited {
		if payload != nil {
			s.lost++
		}
	}
	lostBits := float64(s.lost) * float64(8*s.config.PayloadBytes)
	s.add(per, float64(s.lost), float64(s.lost))
	s.add(berAll, s.value[ber]+lostBits/2, s.weight[ber]+lostBits)
	if s.draws = int64(s.frames); s.channel.Static || s.moves() || s.config.GapSamples < burstGapSamples && (s.channel.Rayleigh > 0 || s.channel.Fading != "") {
		s.draws = 1
	}
	return &s.batch
}

// moves reports whether the fading has a Doppler spread, as the SUI profiles do by default.
func (l *link) moves() bool {
	return l.channel.DopplerHz > 0 || strings.HasPrefix(l.channel.Fading, "sui") && !l.channel.Static
}
