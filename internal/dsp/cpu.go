package dsp

//go:generate go run -C ../asmgen ./dsp -pkg dsp -out ../dsp/kernels_amd64.s -stubs ../dsp/kernels_amd64.go -placeholders ../dsp/kernels_noasm.go
//go:generate go run -C ../asmgen ./neon dsp

// Elements in one vector register.
const (
	complexLanes = 4
	floatLanes   = 8
	wideLanes    = 8 // complex, under AVX-512
)

// Accelerated reports whether assembly is in use: AVX2, FMA and BMI2 on amd64, NEON on
// arm64. It is not under the noasm build tag, or with SDRD_PORTABLE=1 in the environment.
func Accelerated() bool { return accelerated }

// Accelerated512 reports whether AVX-512 kernels (F, BW, DQ and VL) are in use as
// well. SDRD_NO_AVX512=1 in the environment leaves only those for AVX2.
func Accelerated512() bool { return accelerated && hasAVX512 }

func onAVX() bool  { return !hasNEON && accelerated }
func onNEON() bool { return hasNEON && accelerated }

// useAssembly reports whether AVX2 assembly is to fill dst.
func useAssembly[T any](dst []T) bool {
	noteWrite(dst)
	return !hasNEON && accelerated
}

// useNEON is useAssembly for the kernels that arm64 has too. Elsewhere it is constantly false.
func useNEON[T any](dst []T) bool {
	noteWrite(dst)
	return hasNEON && accelerated
}
