package hackrf

import (
	"sync"
	"unsafe"

	"github.com/sdrd-radio/sdrd/hw/internal/dynlib"
)

// openDevices maps libhackrf's handles to devices. The handle is the context of
// every callback, because C may not keep a pointer to Go's memory.
var openDevices sync.Map

func deviceOf(radio uintptr) *device {
	entry, _ := openDevices.Load(radio)
	d, _ := entry.(*device)
	return d
}

type callbackSet struct{ receive, transmit, flushed uintptr }

// The callbacks run on the USB thread, which holds a lock: they neither wait nor
// call the library.
var callbacks = sync.OnceValue(func() callbackSet {
	return callbackSet{dynlib.Callback(onReceive), dynlib.Callback(onTransmit), dynlib.Callback(onFlushed)}
})

func onReceive(t *transfer) uintptr {
	if d := deviceOf(t.rxContext); d != nil {
		d.receiver.accept(unsafe.Slice(t.buffer, t.validLength))
	}
	return 0
}

func onTransmit(t *transfer) uintptr {
	t.validLength = 0
	if d := deviceOf(t.txContext); d != nil {
		t.validLength = int32(d.sender.queue.take(unsafe.Slice(t.buffer, t.bufferLength)))
	}
	if t.validLength == 0 {
		return 1
	}
	return 0
}

func onFlushed(radio, success uintptr) uintptr {
	if d := deviceOf(radio); d != nil && int32(success) != 0 {
		d.sender.queue.markFlushed()
	}
	return 0
}
