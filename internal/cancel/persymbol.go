package cancel

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/sdrd-radio/sdrd/internal/dsp"
	"github.com/sdrd-radio/sdrd/internal/frame"
	"github.com/sdrd-radio/sdrd/internal/waveform"
)

// The per-symbol cancellers.
const (
	DLC  = "dlc"
	CDLC = "c-dlc"
)

// PerSymbol runs the two cancellers of Mohammadian 2021 (eq. 2.8), for comparison.
// From each demodulated symbol, DLC subtracts only what the node's own same symbol
// put there. C-DLC also subtracts the symbol that the conjugate signal has in
// that place, which comes from the mirror subcarrier. What leaks from other
// symbols stays. The thesis takes the coefficients as known; here each
// subcarrier's come from least squares on the blocks before.
type PerSymbol struct {
	grid        *frame.Grid
	demodulator waveform.Waveform
	sums        []symbolSums // for each active subcarrier
	turn        complex64    // undoes the loop's phase, as OQAM needs before it drops a part

	own, mirrored, heard []complex64

	blocks                  int64
	before, after, afterAll float64
}

// symbolSums are the normal equations of y on the own symbol d and the mirrored c.
type symbolSums struct {
	dd, cc     float64
	cd, yd, yc complex128
}

// solve returns DLC's coefficient, and C-DLC's two.
func (s *symbolSums) solve() (alone, direct, mirror complex128) {
	alone = scaled(s.yd, 1/(s.dd+tiny))
	determinant := s.dd*s.cc - abs2(s.cd)
	if !(determinant > 1e-4*s.dd*s.cc) { // a pilot is its own mirror
		return alone, alone, 0
	}
	mirror = scaled(scaled(s.yc, s.dd)-s.yd*cmplx.Conj(s.cd), 1/determinant)
	return alone, alone - scaled(mirror*s.cd, 1/s.dd), mirror
}

// NewPerSymbol returns the cancellers for the payloads of a format.
func NewPerSymbol(format *frame.Format) (*PerSymbol, error) {
	demodulator, err := waveform.New(format.Waveform)
	n := format.Payload.Size()
	return &PerSymbol{
		grid: &format.Payload, demodulator: demodulator, sums: make([]symbolSums, len(format.Payload.Active)),
		own: make([]complex64, n), mirrored: make([]complex64, n), heard: make([]complex64, n),
	}, err
}

// Add takes one block, prefix included, as sent and as heard at the leakage's
// delay, without DC. If score is set, it is cancelled and counted before anything
// is learnt from it.
func (p *PerSymbol) Add(sent, heard []complex64, score, learn bool) {
	if !(max(dsp.PeakRail(sent), dsp.PeakRail(heard)) <= maxRail) {
		return
	}
	if p.turn == 0 {
		p.turn = dsp.Phasor(cmplx.Phase(complex128(dsp.DotConj(sent, heard))))
	}
	p.demodulate(sent, heard)
	if score = score && slices.ContainsFunc(p.sums, func(s symbolSums) bool { return s.dd > 0 }); score {
		p.blocks++
	}
	for i, k := range p.grid.Active {
		const keep = 1 - 1.0/256
		s := &p.sums[i]
		alone, direct, mirror := s.solve()
		if learn {
			*s = symbolSums{keep * s.dd, keep * s.cc, keep * s.cd, keep * s.yd, keep * s.yc}
		}
		for at := frame.Bin(k, p.grid.Subcarriers); at < len(p.own); at += p.grid.Subcarriers {
			d, c, y := complex128(p.own[at]), complex128(p.mirrored[at]), complex128(p.heard[at])
			if score {
				p.before, p.after, p.afterAll = p.before+abs2(y), p.after+abs2(y-alone*d), p.afterAll+abs2(y-direct*d-mirror*c)
			}
			if learn {
				*s = symbolSums{s.dd + abs2(d), s.cc + abs2(c), s.cd + c*cmplx.Conj(d), s.yd + y*cmplx.Conj(d), s.yc + y*cmplx.Conj(c)}
			}
		}
	}
}

func (p *PerSymbol) demodulate(sent, heard []complex64) {
	// The window opens early, inside the prefix, for paths before the strongest.
	n, prefix := len(p.own), p.grid.Prefix
	early := min(prefix/4, n)
	copy(p.own, sent[prefix:])
	copy(p.heard, heard[prefix:][:n-early])
	copy(p.heard[n-early:], heard[prefix-early:])
	dsp.Scale(p.heard, p.heard, p.turn)
	dsp.WidelyLinear(p.mirrored, p.own, 0, 1, 0)
	for _, x := range [...][]complex64{p.own, p.mirrored, p.heard} {
		p.demodulator.Demodulate(x, x)
	}
}

// SymbolScore is how a per-symbol canceller did on the active subcarriers.
type SymbolScore struct {
	Model          string
	Coefficients   int
	Samples        int64 // in the blocks scored
	CancellationDB float64
}

// Scores returns DLC's and C-DLC's, or nothing if no block was scored.
func (p *PerSymbol) Scores() []SymbolScore {
	if p.blocks == 0 {
		return nil
	}
	samples := p.blocks * int64(p.grid.Stride())
	return []SymbolScore{
		{DLC, len(p.sums), samples, 10 * math.Log10(p.before/p.after)},
		{CDLC, 2 * len(p.sums), samples, 10 * math.Log10(p.before/p.afterAll)},
	}
}
