package dsp

// Scale sets dst = g x.
func Scale(dst, x []complex64, g complex64) {
	x = first(x, len(dst))
	if useAssembly(dst) {
		scaleAVX(dst, x, g)
		return
	}
	if useNEON(dst) {
		scaleNEON(dst, x, g)
		return
	}
	for i := range dst {
		dst[i] = mul(x[i], g)
	}
}

// AddScaled adds g x to dst.
func AddScaled(dst, x []complex64, g complex64) {
	x = first(x, len(dst))
	if useAssembly(dst) {
		addScaledAVX(dst, x, g)
		return
	}
	if useNEON(dst) {
		addScaledNEON(dst, x, g)
		return
	}
	for i := range dst {
		dst[i] += mul(x[i], g)
	}
}

// Add sets dst = a + b.
func Add(dst, a, b []complex64) {
	a, b = first(a, len(dst)), first(b, len(dst))
	if useAssembly(dst) {
		addAVX(dst, a, b)
		return
	}
	if useNEON(dst) {
		addNEON(dst, a, b)
		return
	}
	for i := range dst {
		dst[i] = a[i] + b[i]
	}
}

// Sub sets dst = a - b.
func Sub(dst, a, b []complex64) {
	a, b = first(a, len(dst)), first(b, len(dst))
	if useAssembly(dst) {
		subAVX(dst, a, b)
		return
	}
	if useNEON(dst) {
		subNEON(dst, a, b)
		return
	}
	for i := range dst {
		dst[i] = a[i] - b[i]
	}
}

// Mul sets dst = a b.
func Mul(dst, a, b []complex64) {
	a, b = first(a, len(dst)), first(b, len(dst))
	if useAssembly(dst) {
		mulAVX(dst, a, b)
		return
	}
	if useNEON(dst) {
		mulNEON(dst, a, b)
		return
	}
	for i := range dst {
		dst[i] = mul(a[i], b[i])
	}
}

// MulConj sets dst = a conj(b).
func MulConj(dst, a, b []complex64) {
	a, b = first(a, len(dst)), first(b, len(dst))
	if useAssembly(dst) {
		mulConjAVX(dst, a, b)
		return
	}
	if useNEON(dst) {
		mulConjNEON(dst, a, b)
		return
	}
	for i := range dst {
		dst[i] = mulConj(a[i], b[i])
	}
}

// MulScaled sets dst = g a b.
func MulScaled(dst, a, b []complex64, g complex64) {
	a, b = first(a, len(dst)), first(b, len(dst))
	if useAssembly(dst) {
		mulScaledAVX(dst, a, b, g)
		return
	}
	if useNEON(dst) {
		mulScaledNEON(dst, a, b, g)
		return
	}
	for i := range dst {
		dst[i] = mul(mul(a[i], b[i]), g)
	}
}

// MulAdd adds a b to dst.
func MulAdd(dst, a, b []complex64) {
	a, b = first(a, len(dst)), first(b, len(dst))
	if useAssembly(dst) {
		mulAddAVX(dst, a, b)
		return
	}
	if useNEON(dst) {
		mulAddNEON(dst, a, b)
		return
	}
	for i := range dst {
		dst[i] += mul(a[i], b[i])
	}
}

// MulConjAdd adds a conj(b) to dst.
func MulConjAdd(dst, a, b []complex64) {
	a, b = first(a, len(dst)), first(b, len(dst))
	if useAssembly(dst) {
		mulConjAddAVX(dst, a, b)
		return
	}
	if useNEON(dst) {
		mulConjAddNEON(dst, a, b)
		return
	}
	for i := range dst {
		dst[i] += mulConj(a[i], b[i])
	}
}

// MulReal sets dst = w x.
func MulReal(dst, x []complex64, w []float32) {
	x, w = first(x, len(dst)), first(w, len(dst))
	if useAssembly(dst) {
		mulRealAVX(dst, x, w)
		return
	}
	if useNEON(dst) {
		mulRealNEON(dst, x, w)
		return
	}
	for i := range dst {
		dst[i] = mulReal(x[i], w[i])
	}
}

// MulRealAdd adds w x to dst.
func MulRealAdd(dst, x []complex64, w []float32) {
	x, w = first(x, len(dst)), first(w, len(dst))
	if useAssembly(dst) {
		mulRealAddAVX(dst, x, w)
		return
	}
	if useNEON(dst) {
		mulRealAddNEON(dst, x, w)
		return
	}
	for i := range dst {
		dst[i] += mulReal(x[i], w[i])
	}
}

// WidelyLinear sets dst = direct x + image conj(x) + offset.
func WidelyLinear(dst, x []complex64, direct, image, offset complex64) {
	x = first(x, len(dst))
	if useAssembly(dst) {
		widelyLinearAVX(dst, x, direct, image, offset)
		return
	}
	if useNEON(dst) {
		widelyLinearNEON(dst, x, direct, image, offset)
		return
	}
	for i := range dst {
		dst[i] = mul(direct, x[i]) + mulConj(image, x[i]) + offset
	}
}

// Power sets dst = |x|^2.
func Power(dst []float32, x []complex64) {
	x = first(x, len(dst))
	if useAssembly(dst) {
		powerAVX(dst, x)
		return
	}
	for i := range dst {
		dst[i] = norm(x[i])
	}
}

// PowerAdd adds |x|^2 to dst.
func PowerAdd(dst []float32, x []complex64) {
	x = first(x, len(dst))
	if useAssembly(dst) {
		powerAddAVX(dst, x)
		return
	}
	for i := range dst {
		dst[i] += norm(x[i])
	}
}

// Mirror sets dst[k] = conj(x[(n-k) mod n]), the spectrum of the conjugate
// signal. dst must not overlap x.
func Mirror(dst, x []complex64) {
	x = first(x, len(dst))
	if len(dst) == 0 {
		return
	}
	dst[0] = conj(x[0])
	if useAssembly(dst) {
		reverseConjAVX(dst[1:], x[1:])
		return
	}
	for k := 1; k < len(dst); k++ {
		dst[k] = conj(x[len(x)-k])
	}
}
