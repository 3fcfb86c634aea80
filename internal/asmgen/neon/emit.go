package main

import (
	"fmt"
	"math"
	"strings"
)

// A vector is the number of a SIMD register.
type vector uint32

func emit(format string, operands ...any) {
	assembly = fmt.Appendf(assembly, "\t"+format+"\n", operands...)
}

// An opcode is an instruction that Go's assembler lacks. Its text is in Arm's syntax.
type opcode struct {
	bits uint32
	text string
}

var (
	fabs    = opcode{0x4ea0f800, "fabs v#.4s, v#.4s"}
	fadd    = opcode{0x4e20d400, "fadd v#.4s, v#.4s, v#.4s"}
	faddp   = opcode{0x6e20d400, "faddp v#.4s, v#.4s, v#.4s"}
	fcvtns  = opcode{0x4e21a800, "fcvtns v#.4s, v#.4s"}
	fmin    = opcode{0x4ea0f400, "fmin v#.4s, v#.4s, v#.4s"}
	fmul    = opcode{0x6e20dc00, "fmul v#.4s, v#.4s, v#.4s"}
	frintm  = opcode{0x4e219800, "frintm v#.4s, v#.4s"}
	fsub    = opcode{0x4ea0d400, "fsub v#.4s, v#.4s, v#.4s"}
	smaxB   = opcode{0x0e206400, "smax v#.8b, v#.8b, v#.8b"}
	smaxH   = opcode{0x4e606400, "smax v#.8h, v#.8h, v#.8h"}
	smull   = opcode{0x0e20c000, "smull v#.8h, v#.8b, v#.8b"}
	sqxtnB  = opcode{0x0e214800, "sqxtn v#.8b, v#.8h"}
	sqxtnH  = opcode{0x0e614800, "sqxtn v#.4h, v#.4s"}
	sqxtn2H = opcode{0x4e614800, "sqxtn2 v#.8h, v#.4s"}
	uminv   = opcode{0x6e71a800, "uminv h#, v#.8h"}
	uqadd   = opcode{0x6e600c00, "uqadd v#.8h, v#.8h, v#.8h"}
)

// to takes the destination first, as does native.to.
func (o opcode) to(operands ...vector) {
	for i, v := range operands {
		o.bits |= uint32(v) << [...]int{0, 5, 16}[i]
		o.text = strings.Replace(o.text, "#", fmt.Sprint(v), 1)
	}
	emit("WORD $0x%08x // %s", o.bits, o.text)
}

// A native is an instruction that Go's assembler has.
type native struct{ name, lanes string }

var (
	fmla = native{"VFMLA", "S4"}
	fmls = native{"VFMLS", "S4"}
	and  = native{"VAND", "B16"}
	eor  = native{"VEOR", "B16"}
	orr  = native{"VORR", "B16"}
	umin = native{"VUMIN", "H8"}
)

func (n native) to(dst, a, b vector) {
	emit("%s V%[3]d.%[2]s, V%[4]d.%[2]s, V%[5]d.%[2]s", n.name, n.lanes, b, a, dst)
}

// zip interleaves the lanes of a and b.
func zip(lanes string, low, high, a, b vector) {
	native{"VZIP1", lanes}.to(low, a, b)
	native{"VZIP2", lanes}.to(high, a, b)
}

// fill sets every 32 bits of v. It overwrites R15, as does fillFloat.
func fill(v vector, bits uint32) {
	emit("MOVD $0x%08x, R15", bits)
	emit("VDUP R15, V%d.S4", v)
}

func fillFloat(v vector, x float64) { fill(v, math.Float32bits(float32(x))) }

func fillArgument(v vector, name, part string) {
	emit("FMOVS %s, F%d", argument(name, part), v)
	emit("VDUP V%d.S[0], V%[1]d.S4", v)
}

var labels int

func newLabel() string {
	labels++
	return fmt.Sprint("l", labels)
}

func mark(label string) string {
	assembly = fmt.Appendf(assembly, "\n%s:\n", label)
	return label
}

// repeat runs body as often as a register says, which must be at least once.
func repeat(counter string, body func()) {
	top := mark(newLabel())
	body()
	emit("SUB $1, %s", counter)
	emit("CBNZ %s, %s", counter, top)
}

// sweep counts a register down, by each width in turn for as long as that fits.
func sweep(counter string, body func(width int), widths ...int) {
	for _, width := range widths {
		done := newLabel()
		emit("SUBS $%d, %s", width, counter)
		emit("BLT %s", done)
		top := mark(newLabel())
		body(width)
		emit("SUBS $%d, %s", width, counter)
		emit("BGE %s", top)
		mark(done)
		emit("ADD $%d, %s", width, counter)
	}
}
