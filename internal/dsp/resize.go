package dsp

// Resize returns a scratch slice of length n that reuses s if it can. Its
// contents are unspecified.
func Resize[T any](s []T, n int) []T {
	if n <= cap(s) {
		return s[:n]
	}
	return make([]T, n, n+n/8)
}
