// Package frontend holds the stream stages that lie between a radio and the
// modem. A stage keeps its state between calls, so a stream may be cut into
// chunks of any size, and is not for concurrent use.
package frontend
