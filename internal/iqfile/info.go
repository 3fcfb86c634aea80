package iqfile

import "time"

// Container is the kind of file that holds the samples, in words for a user.
type Container string

// The containers.
const (
	Raw       Container = "raw"
	SigMF     Container = "SigMF"
	SigMFTar  Container = "SigMF archive (tar)"
	SigMFGzip Container = "SigMF archive (gzip)"
	SigMFZip  Container = "SigMF archive (zip)"
	WAV       Container = "WAV"
	RF64      Container = "RF64"
	NumPy     Container = "NumPy"
	Text      Container = "text"
)

// Source is how a fact about a recording was decided. It is "" if the fact is unknown.
type Source string

// The sources, the most trusted first.
const (
	FromFlag      Source = "flag"
	FromMetadata  Source = "metadata"
	FromHeader    Source = "header"
	FromName      Source = "name"
	FromExtension Source = "extension"
	FromDefault   Source = "default"
)

// Info describes a recording.
type Info struct {
	Container    Container
	Format       Format
	SampleRateHz float64   // 0 if unknown
	FrequencyHz  float64   // of the first sample; 0 if unknown
	Start        time.Time // of the first sample; zero if unknown
	Channels     int
	Samples      int64    // in each channel, gaps left out; -1 if unknown
	Paths        []string // every file read, the samples last

	FormatSource, RateSource, FrequencySource Source
}
