// Package estimate holds the estimators of the receiver: channel, carrier phase,
// sample clock, mixer faults and noise. They work on slices and know nothing of
// frames or streams.
//
// Spectra are unitary and in transform order, with DC first. Delays are in
// samples, phases in radians, and frequencies in radians per sample.
package estimate
