package radio

// simHelp describes the keys of sim.Channel, whose fields have no help tag. A
// key that is missing here still works.
var simHelp = map[string]string{
	"tx-iq-db":       "gain mismatch of the transmitter's I and Q",
	"tx-iq-deg":      "phase mismatch of the transmitter's I and Q",
	"amp":            "amplifier model: rapp or cubic",
	"amp-backoff-db": "the amplifier's saturated power over the signal's",
	"amp-iip3-db":    "the cubic amplifier's input intercept over the signal's power",
	"amp-smoothness": "Rapp's p (default 2)",
	"taps":           "fixed echoes, such as 1,0,0.3-0.2j",
	"rayleigh":       "number of sample-spaced fading taps",
	"decay":          "time constant of their power, in samples (default 1)",
	"fading":         "standard delay profile, such as epa or sui-3",
	"doppler-hz":     "largest Doppler shift (default: new fading for each burst)",
	"static":         "keep one draw of the fading throughout",
	"sco-ppm":        "sample clock offset; positive if the receiver is faster",
	"cfo-hz":         "carrier frequency offset",
	"pn-hz":          "phase noise: full 3 dB linewidth of both oscillators",
	"pll-hz":         "lock that oscillator with a loop of this bandwidth",
	"pll-order":      "order of the loop: 1 or 2 (default 1)",
	"pn-mask":        "phase noise in dBc/Hz, such as 1e3:-80,1e5:-100",
	"snr-db":         "signal over white noise in the whole sampled band",
	"rx-iq-db":       "gain mismatch of the receiver's I and Q",
	"rx-iq-deg":      "phase mismatch of the receiver's I and Q",
	"dc-db":          "power of a DC offset over the signal's",
	"adc-bits":       "round and clip each rail to this many bits",
	"adc-backoff-db": "the converter's full scale over the signal's level (default 12)",
}
