package dsp

// batchSamples is how much of a long call goes through all the passes
// together: enough to hide the calls, little enough to stay in the L1 cache.
const batchSamples = 512

// An FFT computes unscaled discrete Fourier transforms of one length. Its
// methods take any whole number of blocks, and dst may be src. It owns scratch
// memory, so it is not for concurrent use.
type FFT struct {
	n       int
	plan    *plan      // nil if chirp is set
	chirp   *bluestein // for n with a large prime factor
	scratch []complex64
}

// NewFFT returns a transform of any length n >= 1. Tables are cached and shared.
func NewFFT(n int) *FFT {
	if n < 1 {
		panic("dsp: an FFT needs a length of at least 1")
	}
	if p := planFor(n); p != nil {
		return &FFT{n: n, plan: p}
	}
	return &FFT{n: n, chirp: newBluestein(n)}
}

// Len returns the length of a block.
func (f *FFT) Len() int { return f.n }

// Forward sets dst[k] to the sum of src[i] exp(-2 pi j i k/n), block by block.
func (f *FFT) Forward(dst, src []complex64) { f.transform(dst, src, 1, forward) }

// Inverse sets dst[i] to the sum of src[k] exp(2 pi j i k/n), block by block.
func (f *FFT) Inverse(dst, src []complex64) { f.transform(dst, src, 1, inverse) }

// ForwardColumns transforms the columns of each Len() by width row-major matrix.
func (f *FFT) ForwardColumns(dst, src []complex64, width int) { f.transform(dst, src, width, forward) }

// InverseColumns is [FFT.ForwardColumns] in the other direction.
func (f *FFT) InverseColumns(dst, src []complex64, width int) { f.transform(dst, src, width, inverse) }

func (f *FFT) transform(dst, src []complex64, width int, d direction) {
	src = first(src, len(dst))
	if len(dst) == 0 {
		return
	}
	block, batch := span(f.n, width), len(dst)
	if batch != block { // a division would show in the time of one short block
		batch = batchFor(len(dst), block)
	}
	switch {
	case f.n == 1:
		copy(dst, src)
	case f.n == 64 && width == 1 && hasAVX512 && useAssembly(dst):
		bothPasses64AVX512(dst, src, f.plan.passes[0].wide[d], d.sign())
	case f.chirp != nil:
		for at := 0; at < len(dst); at += block {
			f.chirp.transform(dst[at:][:block], src[at:][:block], width, d)
		}
	default:
		if len(f.scratch) < batch {
			f.scratch = make([]complex64, batch)
		}
		for len(dst) > batch {
			f.runPasses(dst[:batch], src, width, d)
			dst, src = dst[batch:], src[batch:]
		}
		f.runPasses(dst, src, width, d)
	}
}

// batchFor returns how many of a call's samples to take at a time.
func batchFor(samples, block int) int {
	if countBlocks(samples, block); samples <= batchSamples {
		return samples
	}
	if block > batchSamples {
		return block
	}
	return block * int(batchSamples/uint32(block))
}

// runPasses alternates between scratch and dst. The last pass always writes
// dst, in place if that is where its input lies. Dispatch is inline because a
// call for each pass would show at 64 points.
func (f *FFT) runPasses(dst, src []complex64, stride int, d direction) {
	scratch, passes := f.scratch[:len(dst)], f.plan.passes
	for i := range passes {
		p, out := &passes[i], dst
		if i%2 == 0 && i < len(passes)-1 {
			out = scratch
		} else if p.radix > 8 && &src[0] == &dst[0] {
			copy(scratch, src)
			src = scratch
		}
		w, sign := p.twiddles[d], d.sign()
		switch {
		case useNEON(out):
			p.runNEON(out, src, stride, d)
		case !useAssembly(out):
			p.runPortable(out, src, stride, d)
		case stride == 1 && hasAVX512 && p.wide[d] != nil:
			firstPass8AVX512(out, src, p.wide[d], sign, p.rows)
		case p.radix == 8 && stride == 1:
			firstPass8AVX(out, src, p.laned[d], sign, p.rows)
		case p.radix == 8:
			pass8AVX(out, src, w, sign, p.rows, stride)
		case p.radix == 4 && stride == 1:
			firstPass4AVX(out, src, p.laned[d], sign, p.rows)
		case p.radix == 4:
			pass4AVX(out, src, w, sign, p.rows, stride)
		case p.radix == 2:
			pass2AVX(out, src, w, sign, p.rows, stride)
		case p.radix == 3:
			pass3AVX(out, src, w, sign, p.rows, stride)
		case p.radix == 5:
			pass5AVX(out, src, w, sign, p.rows, stride)
		case p.radix == 7:
			pass7AVX(out, src, w, sign, p.rows, stride)
		default:
			passOddAVX(out, src, w, sign, p.rows, stride, p.radix, p.roots)
		}
		src, stride = out, stride*p.radix
	}
}
