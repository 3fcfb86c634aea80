package impair

import (
	"cmp"
	"errors"
	"fmt"
)

const (
	maxDB   = 200
	maxTaps = 4096
)

// Validate reports the first key that is out of range at this sample rate, or
// that contradicts another or would have no effect.
func (c Config) Validate(sampleRateHz float64) error {
	if err := between("rate", sampleRateHz, 1e-9, 1e12); err != nil {
		return err
	}
	return cmp.Or(
		c.validateRanges(sampleRateHz),
		c.Taps.validate(),
		c.Mask.validate(),
		c.validateAmplifier(),
		c.validateBlockers(),
		c.validateLeakage(sampleRateHz),
		c.validateMultipath(sampleRateHz),
		needs("pll-hz", c.PLLHz != 0, "pn-hz", c.LinewidthHz != 0),
		needs("pll-order", c.PLLOrder != 0, "pll-hz", c.PLLHz != 0),
		needs("adc-backoff-db", c.ADCBackoffDB != nil, "adc-bits", c.ADCBits != 0),
	)
}

func (c Config) validateRanges(rateHz float64) error {
	return cmp.Or(
		between("tx-iq-db", c.TxIQDB, -maxDB, maxDB),
		between("tx-iq-deg", c.TxIQDeg, -90, 90),
		between("amp-backoff-db", valueOr(c.AmpBackoffDB, 0), -maxDB, maxDB),
		between("amp-iip3-db", valueOr(c.AmpIIP3DB, 0), -maxDB, maxDB),
		offOrBetween("amp-smoothness", c.AmpSmoothness, 0.5, 100),
		offOrBetween("rayleigh", float64(c.Rayleigh), 1, maxTaps),
		offOrBetween("decay", c.DecaySamples, 1e-3, 1e9),
		between("doppler-hz", c.DopplerHz, 0, rateHz/knotsPerCycle),
		between("sco-ppm", c.SCOPPM, -1e4, 1e4),
		between("cfo-hz", c.CFOHz, -rateHz/2, rateHz/2),
		between("pn-hz", c.LinewidthHz, 0, rateHz),
		offOrBetween("pll-hz", c.PLLHz, rateHz/1e9, rateHz/20),
		offOrBetween("pll-order", float64(c.PLLOrder), 1, 2),
		between("snr-db", valueOr(c.SNRDB, 0), -maxDB, maxDB),
		between("rx-iq-db", c.RxIQDB, -maxDB, maxDB),
		between("rx-iq-deg", c.RxIQDeg, -90, 90),
		between("dc-db", valueOr(c.DCDB, 0), -maxDB, maxDB),
		offOrBetween("adc-bits", float64(c.ADCBits), 1, 24),
		between("adc-backoff-db", valueOr(c.ADCBackoffDB, 0), -maxDB, maxDB),
	)
}

func (c Config) validateAmplifier() error {
	if c.Amp != "" && c.Amp != ampRapp && c.Amp != ampCubic {
		return fmt.Errorf("amp %q is unknown: use %s or %s", c.Amp, ampRapp, ampCubic)
	}
	backoff, iip3 := c.AmpBackoffDB != nil, c.AmpIIP3DB != nil
	return cmp.Or(
		needs("amp-backoff-db", backoff, "amp", c.Amp != ""),
		needs("amp-iip3-db", iip3, "amp = cubic", c.Amp == ampCubic),
		needs("amp-smoothness", c.AmpSmoothness != 0, "amp = rapp", c.Amp == ampRapp),
		needs("amp", c.Amp != "", "amp-backoff-db (or, for the cubic, amp-iip3-db)", backoff || iip3),
		excludes("amp-backoff-db", backoff, "amp-iip3-db", iip3),
	)
}

func (c Config) validateMultipath(rateHz float64) error {
	return cmp.Or(
		validateProfile(c.Fading, rateHz),
		excludes("taps", len(c.Taps) > 0, "rayleigh", c.Rayleigh != 0),
		excludes("taps", len(c.Taps) > 0, "fading", c.Fading != ""),
		excludes("rayleigh", c.Rayleigh != 0, "fading", c.Fading != ""),
		excludes("static", c.Static, "doppler-hz", c.DopplerHz != 0),
		needs("decay", c.DecaySamples != 0, "rayleigh", c.Rayleigh != 0),
		needs("static", c.Static, "rayleigh or fading", c.fades()),
		needs("doppler-hz", c.DopplerHz != 0, "rayleigh or fading", c.fades()),
	)
}

func (c Config) validateLeakage(rateHz float64) error {
	if c.Oscillator != "" && c.Oscillator != oscillatorShared && c.Oscillator != oscillatorSeparate {
		return fmt.Errorf("oscillator %q is unknown: use %s or %s", c.Oscillator, oscillatorShared, oscillatorSeparate)
	}
	return cmp.Or(
		between("leak-db", valueOr(c.LeakDB, 0), -100, 100),
		between("leak-delay", float64(c.LeakDelaySamples), 0, rateHz/10),
		between("leak-drift-hz", c.LeakDriftHz, 0, rateHz/1e3),
		between("leak-carrier-db", valueOr(c.LeakCarrierDB, 0), -maxDB, 0),
		c.LeakEchoes.validate(),
	)
}

// Validate reports what is wrong with c, or with c on this stream.
func (s Stream) Validate(c Config) error {
	if err := c.Validate(s.SampleRateHz); err != nil {
		return err
	}
	if s.RefPower == 0 && (c.SNRDB != nil || c.DCDB != nil || c.ADCBits != 0 || c.Amp != "" || c.Blockers != 0) {
		return errors.New("the signal is silent, and snr-db, dc-db, adc-bits, blockers and amp are relative to its power: give ref-power")
	}
	return offOrBetween("ref-power", s.RefPower, 1e-30, 1e30)
}

func between(key string, value, lo, hi float64) error {
	if value >= lo && value <= hi {
		return nil
	}
	return fmt.Errorf("%s is %g: it must be between %g and %g", key, value, lo, hi)
}

func offOrBetween(key string, value, lo, hi float64) error {
	if value == 0 {
		return nil
	}
	return between(key, value, lo, hi)
}

func needs(key string, set bool, other string, otherSet bool) error {
	if set && !otherSet {
		return fmt.Errorf("%s needs %s: set that too, or leave %[1]s out", key, other)
	}
	return nil
}

func excludes(key string, set bool, other string, otherSet bool) error {
	if set && otherSet {
		return fmt.Errorf("%s and %s are both set: keep one", key, other)
	}
	return nil
}
