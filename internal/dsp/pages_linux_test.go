package dsp

import (
	"os"
	"testing"
	"unsafe"

	"golang.org/x/sys/unix"
)

// fencedPage returns a page between two that fault when touched.
func fencedPage(t *testing.T) []byte {
	size := os.Getpagesize()
	pages, err := unix.Mmap(-1, 0, 3*size, unix.PROT_NONE, unix.MAP_ANON|unix.MAP_PRIVATE)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = unix.Munmap(pages) })
	if err := unix.Mprotect(pages[size:2*size], unix.PROT_READ|unix.PROT_WRITE); err != nil {
		t.Fatal(err)
	}
	return pages[size : 2*size]
}

func against[T any](page []byte, atEnd bool, n int) []T {
	all := unsafe.Slice((*T)(unsafe.Pointer(&page[0])), len(page)/int(unsafe.Sizeof(*new(T))))
	if atEnd {
		return all[len(all)-n:]
	}
	return all[:n]
}

// Sentinels cannot show a stray read. Here one kills the test with a fault.
func TestKernelsReadOnlyTheirSlices(t *testing.T) { eachPath(t, runAgainstFences) }

func runAgainstFences(t *testing.T) {
	page := fencedPage(t)
	for _, atEnd := range []bool{false, true} {
		samples := func(n int) []complex64 { return against[complex64](page, atEnd, n) }
		floats := func(n int) []float32 { return against[float32](page, atEnd, n) }
		for n := 1; n <= 70; n++ {
			x, w, dst, reals := samples(n), floats(n), make([]complex64, n), make([]float32, 8*n)
			for _, kernel := range elementwise {
				kernel.run(operands{x, x, x, w})
			}
			Mirror(dst, x)
			Tilt(x, x, 0, 0.1)
			Angles(w, x)
			Affine(w, w, 1, 0)
			MulFloats(w, w, w)
			Sqrt(w, w)
			Reciprocal(w, w)
			three := samples(3 * n)
			MixBlocks(make([]complex64, 3*n), samples(3*n+2), x, n+1, 1, 0, 0)
			MulStepping(three, three, x, x, samples(3))
			MulBlocks(three, three, x)
			MulRealBlocks(three, three, w)
			MulConjAddBlocks(x, three, three)
			PowerAddBlocks(w, three)
			LagSums(dst[:n/2], dst, reals, samples(8*(n/2+1)), 8)
			PowerAdd(w, x)
			_, _, _, _, _ = Sum(x), Energy(x), Dot(x, x), PeakRail(x), MaxIndex(w)
			GroupDotConj(dst, samples(4*n), samples(4*n), 4)
			LagSums(dst, dst, reals, samples(4*n+4), 4)
			for _, group := range []int{4, 5, 8} {
				Interpolate(reals[:n*group], floats(n+1), group)
			}
			FIR(dst, samples(n+2), samples(3))
			Correlate(dst, samples(n+2), samples(3))
			FIRReal(dst, samples(n+2), floats(3))
			FromInt16(dst, against[byte](page, atEnd, 4*n), 1)
			FromUint8(dst, against[byte](page, atEnd, 2*n), 1)
			TransposeInt8(against[int8](page, atEnd, n), against[int8](page, atEnd, n), NewRows(make([]int32, n)), NewRows(make([]int32, n)))
			NewFFT(n).Forward(x, x)
			NewFFT(n).ForwardColumns(samples(7*n), samples(7*n), 7)
		}
	}
}
