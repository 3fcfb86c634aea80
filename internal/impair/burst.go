package impair

const (
	// gapSamples silent samples in a row separate two bursts.
	gapSamples = 32
	// assumedCrest stands in for the peak power over the mean, which a stream
	// does not know in advance.
	assumedCrest = 10
)

// burstFading draws a new response at the start of each burst.
type burstFading struct {
	echoSum
	scene    scene
	random   *random
	response []complex64
	silence  float32 // the greatest power of a silent sample
	quiet    int     // silent samples in a row, up to gapSamples
}

func newBurstFading(sc scene, refPower float64, r *random) *burstFading {
	b := &burstFading{
		echoSum: newEchoSum(sc.taps(), sc.lead), scene: sc, random: r,
		response: make([]complex64, sc.taps()),
		silence:  float32(silentFraction * assumedCrest * refPower),
		quiet:    gapSamples,
	}
	sc.draw(b.response, r) // for whatever faint signal comes before the first burst
	return b
}

func (b *burstFading) process(x []complex64) []complex64 {
	b.begin()
	from := 0
	for i, v := range x {
		if power(v) <= b.silence {
			b.quiet = min(b.quiet+1, gapSamples)
			continue
		}
		if b.quiet == gapSamples {
			b.add(from, x[from:i], b.response)
			b.scene.draw(b.response, b.random)
			from = i
		}
		b.quiet = 0
	}
	b.add(from, x[from:], b.response)
	return b.end(len(x))
}
