package server

import (
	"syscall"
	"testing"

	"github.com/sdrd-radio/sdrd/internal/recorder"
)

// A limit on file size makes the kernel cut a write short and fail the next, as a full disk does.
func TestFullDiskEndsTheRecordingAndNotTheLink(t *testing.T) {
	const roomBytes = 500_003
	r := start(t, "record-dir="+t.TempDir())
	var limit syscall.Rlimit
	check(t, syscall.Getrlimit(syscall.RLIMIT_FSIZE, &limit))
	check(t, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &syscall.Rlimit{Cur: roomBytes, Max: limit.Max}))
	defer func() { check(t, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &limit)) }()

	r.expect(t, 201, "POST /api/v1/recording", `{}`)
	p := r.awaitRecording(t, func(p recorder.Progress) bool { return !p.Active })
	if starts := replay(t, p.Path); p.Error == "" || len(starts) == 0 {
		t.Errorf("%d frames decode from %+v", len(starts), p)
	}
	r.expect(t, 200, "GET /healthz", "")
	r.awaitFrame(t, nil, `"crc_ok":true`)
}
