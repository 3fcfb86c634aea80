// Package frame defines the air formats, for the transmitter and the receiver
// alike: the native frame of docs/air-format.md and the IEEE 802.11a/g frame.
//
// Both are a synchronisation field, a training field, a header on OFDM symbols
// and a payload on the blocks of a waveform. A Format holds the geometry and
// the fixed sequences; a Coder turns headers and bytes into symbols and back.
package frame
