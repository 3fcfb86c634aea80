package dsp

// Accelerated reports whether AVX2, FMA and BMI2 kernels are in use.
func Accelerated() bool { return accelerated }
