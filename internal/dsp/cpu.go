package dsp

//go:generate go run -C ../asmgen ./dsp -pkg dsp -out ../dsp/kernels_amd64.s -stubs ../dsp/kernels_amd64.go -placeholders ../dsp/kernels_noasm.go

// Elements in one vector register.
const (
	complexLanes = 4
	floatLanes   = 8
)

// Accelerated reports whether AVX2, FMA and BMI2 kernels are in use. They are
// not under the noasm build tag, or with SDRD_PORTABLE=1 in the environment.
func Accelerated() bool { return accelerated }

// Accelerated512 reports whether AVX-512 kernels (F, BW and VL) are in use as
// well. SDRD_NO_AVX512=1 in the environment leaves only those for AVX2.
func Accelerated512() bool { return accelerated && hasAVX512 }

// useAssembly reports whether assembly is to fill dst.
func useAssembly[T any](dst []T) bool {
	noteWrite(dst)
	return accelerated
}
