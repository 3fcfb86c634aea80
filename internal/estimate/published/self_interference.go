package published

import (
	"math"
	"math/cmplx"

	"github.com/sdrd-radio/sdrd/internal/dsp"
	"github.com/sdrd-radio/sdrd/internal/qam"
)

// FarFrame describes the OFDM frame of a far node: a training symbol, then data
// symbols, each behind a prefix.
type FarFrame struct {
	// Block has the data symbols' pilots, which are the same in each.
	Block *Block
	// Training is ±1 on bins that come in mirrored pairs, and 0 on the others.
	Training      []complex64
	PrefixSamples int
	Modulation    qam.Modulation
	// Taps is the length of both the far channel and the node's own.
	Taps int
}

// IterativeCanceller takes a node's own signal out of a frame that it hears, by
// turns with detecting that frame (Le 2021, section 3.3). One round of it is the
// widely linear canceller that the thesis compares it with.
type IterativeCanceller struct {
	// Linear leaves the conjugate out of the fits, as the thesis's other baseline does.
	Linear bool
	// KeepImage leaves the receiver's IQ imbalance uncorrected.
	KeepImage bool
	// Smooth fits the far channel with Taps taps, which the thesis calls DFT-ISIC.
	// Its eq. 3.28 has the wrong dimensions; a projection is meant.
	Smooth bool

	frame    FarFrame
	active   []int // ascending in frequency
	delays   []float64
	training Training
	channel  Estimate
	fit      echoFit

	own, heard                     []complex64
	withoutFar, residual, balanced []complex64
	response, undo                 []complex64
}

// NewIterativeCanceller fails if the training cannot tell the taps apart.
func NewIterativeCanceller(f FarFrame) (*IterativeCanceller, error) {
	size := len(f.Training)
	require(size == len(f.Block.Known) && f.PrefixSamples <= size, "a FarFrame needs training of its Block's size, and no longer a prefix")
	c := &IterativeCanceller{frame: f, delays: SampleSpaced(0, f.Taps), response: make([]complex64, size), undo: make([]complex64, size)}
	for k := size - size/2; k < 2*size-size/2; k++ {
		if f.Training[k%size] != 0 {
			c.active = append(c.active, k%size)
		}
	}
	return c, c.training.Set(Sounding{Spectrum: f.Training, Delays: c.delays})
}

// Begin takes what the node sent and heard during a frame, and keeps both slices.
func (c *IterativeCanceller) Begin(own, heard []complex64) {
	require(len(own) == len(heard), "Begin needs as many samples sent as heard")
	c.own, c.heard = own, heard
	c.withoutFar, c.residual = append(c.withoutFar[:0], heard...), dsp.Resize(c.residual, len(heard))
}

// Round cancels once more, and writes the equalised spectra of the data symbols.
func (c *IterativeCanceller) Round(symbols []complex64) error {
	if err := c.fit.subtract(c.residual, c.heard, c.own, c.withoutFar, c.frame.Taps, !c.Linear); err != nil {
		return err
	}
	if err := c.Detect(symbols, c.residual); err != nil {
		return err
	}
	far := c.balanced
	c.remodulate(far, symbols)
	return c.fit.subtract(c.withoutFar, c.heard, far, c.residual, c.frame.Taps, !c.Linear)
}

// Detect is the receiver of a round alone, with nothing cancelled.
func (c *IterativeCanceller) Detect(symbols, samples []complex64) error {
	b, size := c.frame.Block, len(c.response)
	require(len(samples) == (len(symbols)/size+1)*(size+c.frame.PrefixSamples), "a frame needs a training symbol and one for each spectrum")
	c.balanced = append(c.balanced[:0], samples...)
	training := c.body(c.balanced, 0)
	if !c.KeepImage {
		c.soundTones(training)
		c.undoMixer(c.balanced)
	}
	if c.Smooth {
		if err := (Linear{}).Estimate(&c.channel, &c.training, training); err != nil {
			return err
		}
		Response(c.response, c.delays, c.channel.Taps)
	} else {
		c.soundTones(training)
	}
	b.SetChannel(c.response)
	for i := range len(symbols) / size {
		body := c.body(c.balanced, 1+i)
		if err := (CommonPhase{}).Compensate(c.undo, b, body); err != nil {
			return err
		}
		b.Demodulate(symbols[i*size:][:size], filled(c.undo, size, complex64(unit(complex128(c.undo[0])))), body)
	}
	return nil
}

func (c *IterativeCanceller) body(samples []complex64, symbol int) []complex64 {
	size, prefix := len(c.response), c.frame.PrefixSamples
	return samples[symbol*(size+prefix)+prefix:][:size]
}

func (c *IterativeCanceller) soundTones(training []complex64) {
	c.frame.Block.fft.forward(c.response, training)
	PerTone(c.response, c.response, c.frame.Training)
}

// undoMixer finds the image from the jumps that it puts into a smooth response
// (eq. 3.24 to 3.27). An estimate that cannot be inverted is not used.
func (c *IterativeCanceller) undoMixer(samples []complex64) {
	size := len(c.response)
	mirrored := func(k int) complex64 {
		mirror := (size - k) % size
		return c.frame.Training[k] * c.frame.Training[mirror] * c.response[mirror]
	}
	var sum complex128
	var weight float64
	for i, k := range c.active[1:] {
		jump := complex128(mirrored(k) - mirrored(c.active[i]))
		sum += complex128(c.response[k]-c.response[c.active[i]]) * jump
		weight += abs2(jump)
	}
	image := scaled(sum, 1/weight)
	cosine := math.Sqrt(1 - imag(image)*imag(image))
	direct := complex(cosine, -real(image)*imag(image)/cosine)
	if gain := abs2(direct) - abs2(image); gain > 0 {
		dsp.WidelyLinear(samples, samples, complex64(scaled(cmplx.Conj(direct), 1/gain)), complex64(scaled(-image, 1/gain)), 0)
	}
}

// remodulate writes the frame that the nearest points to symbols make.
func (c *IterativeCanceller) remodulate(samples, symbols []complex64) {
	b, size, prefix := c.frame.Block, len(c.response), c.frame.PrefixSamples
	for i := range 1 + len(symbols)/size {
		body, decided := c.body(samples, i), c.undo
		if i == 0 {
			copy(body, c.frame.Training)
		} else {
			c.frame.Modulation.Slice(decided, symbols[(i-1)*size:][:size])
			copy(body, b.Known)
			for _, k := range b.data {
				body[k] = decided[k]
			}
		}
		b.fft.inverse(body, body)
		copy(samples[i*(size+prefix):], body[size-prefix:])
	}
}

// echoFit is a least-squares filter on a signal, and on its conjugate if asked (eq. 3.22).
type echoFit struct {
	padded, conjugate, products []complex64
	columns                     [][]complex64
	equations                   normalEquations
}

// subtract fits the echoes of reference to target, and writes from less those echoes.
func (f *echoFit) subtract(dst, from, reference, target []complex64, taps int, widely bool) error {
	f.padded = append(filled(f.padded, taps, 0), reference...)
	f.conjugate = dsp.Resize(f.conjugate, len(f.padded))
	dsp.WidelyLinear(f.conjugate, f.padded, 0, 1, 0)
	f.columns = f.columns[:0]
	for delay := range taps {
		if f.columns = append(f.columns, f.padded[taps-delay:][:len(reference)]); widely {
			f.columns = append(f.columns, f.conjugate[taps-delay:][:len(reference)])
		}
	}
	e, terms := &f.equations, len(f.columns)
	f.products = dsp.Resize(f.products, terms)
	e.gram.Reset(terms, terms)
	for i, column := range f.columns {
		for j, earlier := range f.columns[:i+1] {
			e.gram.Row(i)[j] = complex128(dsp.DotConj(earlier, column))
		}
	}
	dsp.DotConjEach(f.products, target, f.columns, 0)
	e.solution = widen(e.solution, f.products)
	weights, err := e.solve()
	if err != nil {
		return err
	}
	copy(dst, from)
	for i, column := range f.columns {
		dsp.AddScaled(dst, column, complex64(-weights[i]))
	}
	return nil
}
