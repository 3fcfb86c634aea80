// Package published holds the channel, phase-noise and IQ estimators of Le 2021,
// Zou 2008 and Mohammadian 2021. docs/estimators.md compares them.
//
// A [ChannelEstimator] works on a known block, described by a [Training]. A
// [Compensator] works on a [Block] of pilots and data, once the channel is known.
// Both take samples without their prefix. Spectra are unitary and in transform
// order, a channel's response is the unscaled transform of its taps, and delays
// are in samples.
//
// Estimators own scratch memory, so each goroutine needs its own. They return an
// error of package linalg if an estimate is singular or not finite, and carry
// nothing from one call to the next.
package published
