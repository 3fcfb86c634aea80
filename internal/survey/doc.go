// Package survey measures a stream of unknown content in fixed memory: its
// levels, its bursts and the band that it occupies. It also keeps an excerpt,
// so that a pipe or a radio can be examined afterwards.
package survey
