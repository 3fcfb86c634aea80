package frame

import (
	"bytes"
	"errors"
	"math/cmplx"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/sdrd-radio/sdrd/internal/fec"
	"github.com/sdrd-radio/sdrd/internal/qam"
	"github.com/sdrd-radio/sdrd/internal/waveform"
)

func mustFormat(t testing.TB, spec Spec) *Format {
	t.Helper()
	f, err := New(spec)
	if err != nil {
		t.Fatal(err)
	}
	return f
}

func TestPublishedCheckValues(t *testing.T) {
	if got := crc16([]byte("123456789")); got != 0x906e {
		t.Errorf("CRC-16 check value %#x", got)
	}
	// IEEE 802.11-2012, eq. 18-25.
	for i, want := range []float32{1, 1, 1, 1, -1, -1, -1, 1, -1, -1, -1, -1, 1, 1, -1, 1} {
		if polarity(i) != want || polarity(i+127) != want {
			t.Errorf("polarity %d", i)
		}
	}
	// A maximal-length sequence has one more 1 than 0 in each period.
	ones := 0
	for i := range len(nativeSequence) {
		ones += int(nativeBit(i))
	}
	if ones != 1<<14 {
		t.Errorf("%d ones in a period", ones)
	}
}

func TestImpossibleNumerologiesAreRefused(t *testing.T) {
	for want, spec := range map[string]Spec{
		"unknown profile":        {Profile: "dvb"},
		"standard fixes":         {Profile: "wifi", Subcarriers: 128},
		"ofdm has no subsymbols": {Subsymbols: 3},
		"subcarriers = 4":        {Subcarriers: 4},
		"subcarriers = 1099511":  {Subcarriers: 1099511},
		"subsymbols = -1":        {Profile: "gfdm", Subsymbols: -1},
		"subsymbols = 2000":      {Profile: "gfdm", Subsymbols: 2000},
		"prefix = 65":            {Prefix: new(65)},
		"subcarrier 32":          {Active: []int{1, 2, 32}},
		"twice":                  {Active: []int{1, 2, 2, 3}},
		"list at least 3":        {Active: []int{}},
		"pilot subcarrier 0":     {Pilots: []int{0, 7}},
		"pilots lists 1 of 52":   {Pilots: []int{7}},
		"too little of the band": {Subcarriers: 8192, Active: []int{1, 2, 3}},
		"gauss":                  {Profile: "gfdm", Pulse: "gauss"},
		"roll-off":               {Profile: "gfdm", RollOff: new(1.5)},
	} {
		if _, err := New(spec); err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "\n") {
			t.Errorf("error %v, want one line with %q", err, want)
		}
	}
}

func TestPilotsAreTonesThatDataDoesNotTouch(t *testing.T) {
	for _, spec := range []Spec{{}, {Profile: "gfdm"}, {Profile: "gfdm", Subsymbols: 4}, {Profile: "cfbmc"}, {Profile: "cfbmc", Subsymbols: 3}} {
		f := mustFormat(t, spec)
		coder, grid := f.NewCoder(), &f.Payload
		wave, _ := waveform.New(f.Waveform)
		full, alone := make([]complex64, grid.Size()), make([]complex64, grid.Size())
		coder.Encode(Header{Mode: Mode{qam.QAM64, fec.Conv12}, PayloadBytes: 3}, []byte("abc"))
		coder.Symbols(full, 0)
		wave.Spread(full, full)
		wave.Spread(alone, grid.PilotSymbols)
		for _, k := range grid.Pilots {
			bin := Bin(k*grid.Subsymbols, grid.Size())
			power := cmplx.Abs(complex128(alone[bin] * alone[bin]))
			if cmplx.Abs(complex128(full[bin]-alone[bin]*complex(grid.Polarity(0), 0))) > 1e-4 || power < 0.999*float64(grid.Subsymbols) {
				t.Errorf("%+v: pilot %d is %v with data and %v alone", spec, k, full[bin], alone[bin])
			}
		}
	}
}

func drawHeader(r *rapid.T, f *Format) Header {
	h := Header{PayloadBytes: rapid.IntRange(1, 600).Draw(r, "length"), Seq: rapid.Uint16().Draw(r, "seq")}
	if f.Profile == WiFi {
		h.Mode = rapid.SampledFrom(wifiRates).Draw(r, "rate").mode
		return h
	}
	h.Source = rapid.Uint8().Draw(r, "source")
	h.Modulation = qam.Modulation(rapid.IntRange(0, int(qam.QAM256)).Draw(r, "modulation"))
	h.Code = fec.Code(rapid.IntRange(0, int(fec.LDPC56)).Draw(r, "code"))
	return h
}

// softHeader is what a receiver would see, with the peek symbols plain BPSK.
func softHeader(f *Format, slots []int8) []complex64 {
	soft := slices.Repeat([]complex64{1}, (f.HeaderSymbols+f.PeekSymbols)*len(f.Header.Data))
	for i, bit := range slots {
		soft[i] = complex(float32(2*bit-1), 0)
	}
	return soft
}

func TestWhatIsEncodedDecodes(t *testing.T) {
	for _, profile := range []string{"ofdm", "gfdm", "cfbmc", WiFi} {
		f := mustFormat(t, Spec{Profile: profile})
		sender, receiver := f.NewCoder(), f.NewCoder()
		rapid.Check(t, func(r *rapid.T) {
			h := drawHeader(r, f)
			slots := make([]int8, f.HeaderSymbols*len(f.Header.Data))
			f.dialect.encodeHeader(slots, h)
			got, err := receiver.DecodeHeader(softHeader(f, slots))
			if f.Profile == WiFi {
				got.Seq = h.Seq
			}
			if got != h || err != nil {
				r.Fatalf("header %+v, %v", got, err)
			}

			payload := rapid.SliceOfN(rapid.Byte(), h.PayloadBytes, h.PayloadBytes).Draw(r, "payload")
			sent, again := make([]complex64, f.Blocks(h)*f.Payload.Size()), make([]complex64, f.Blocks(h)*f.Payload.Size())
			sender.Encode(h, payload)
			sender.Symbols(sent, 0)
			h.Modulation.Demap(receiver.SoftBits(h), sent, slices.Repeat([]float32{500}, f.Payload.Size()))
			if got, _, ok := receiver.Decode(h); !ok || !bytes.Equal(got, payload) {
				r.Fatal("the payload is wrong")
			}
			receiver.Reencode(h)
			if receiver.Symbols(again, 0); !slices.Equal(again, sent) {
				r.Fatal("the decoded payload encodes to other symbols")
			}
		})
	}
}

func TestInterleaverIsAPermutationThatSpreadsNeighbours(t *testing.T) {
	rapid.Check(t, func(r *rapid.T) {
		rows, columns := rapid.IntRange(1, 300).Draw(r, "rows"), 48*rapid.SampledFrom([]int{1, 2, 4, 6, 8}).Draw(r, "bits")
		places, seen := make([]place, rows*columns), make([]bool, rows*columns)
		rowStep := native{}.interleave(places[:columns], rows, 0)
		for i := range places[:len(places)-columns] {
			places[i+columns] = place{(places[i].row + rowStep) % rows, places[i].column}
		}
		for i, p := range places {
			if at := p.row*columns + p.column; seen[at] {
				r.Fatalf("%+v comes twice", p)
			} else {
				seen[at] = true
			}
			if i == 0 {
				continue
			}
			apart := max(p.column-places[i-1].column, places[i-1].column-p.column)
			if apart < columns/5 || rows > 2 && p.row == places[i-1].row {
				r.Fatalf("neighbours at %+v and %+v", places[i-1], p)
			}
		}
	})
}

func TestHeadersFromTheFutureAreUnsupported(t *testing.T) {
	f := mustFormat(t, Spec{})
	const valid = Version | 100<<18
	for word, want := range map[uint64]string{
		valid + 1: "version 2", valid | 7<<4: "waveform 7", valid | 7<<7: "modulation 7",
		valid | 31<<10: "code 31", valid | 7<<15: "antenna mode 7", valid | 0xff<<56: "",
	} {
		slots := make([]int8, f.HeaderSymbols*len(f.Header.Data))
		native{slots: headerSlots(len(slots))}.encodeWord(slots, word)
		_, err := f.NewCoder().DecodeHeader(softHeader(f, slots))
		if unsupported, _ := errors.AsType[UnsupportedError](err); !strings.Contains(string(unsupported), want) || (err == nil) != (want == "") {
			t.Errorf("word %#x gives %v, want %q", word, err, want)
		}
	}
}

func TestLaterWiFiAmendmentsAreNamed(t *testing.T) {
	f := mustFormat(t, Spec{Profile: WiFi})
	slots := make([]int8, signalCodedBits)
	f.dialect.encodeHeader(slots, Header{Mode: wifiRates[0].mode, PayloadBytes: 50})
	for firstTurned, want := range map[int]string{1: "802.11n", 2: "802.11ac"} {
		soft := softHeader(f, slots)
		for i := firstTurned * signalCodedBits; i < len(soft); i++ {
			soft[i] *= 1i
		}
		if _, err := f.NewCoder().DecodeHeader(soft); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("error %v, want %s", err, want)
		}
	}
}

// FuzzDecode feeds any header word, and then any soft bits, to both dialects.
func FuzzDecode(f *testing.F) {
	formats := []*Format{mustFormat(f, Spec{}), mustFormat(f, Spec{Profile: WiFi})}
	f.Add(uint64(Version|1<<7|2<<10|20<<18), []byte{1, 200, 3})
	f.Add(uint64(0), bytes.Repeat([]byte{0x7f, 0x80, 0x80}, 48))
	f.Fuzz(func(t *testing.T, word uint64, data []byte) {
		if len(data) == 0 {
			return
		}
		for _, format := range formats {
			slots := make([]int8, format.HeaderSymbols*len(format.Header.Data))
			native{slots: headerSlots(len(slots))}.encodeWord(slots, word)
			soft := softHeader(format, slots)
			for i := 0; format.Profile == WiFi && i < len(soft); i++ {
				soft[i] = complex(float32(int8(data[i%len(data)])), 0)
			}
			coder := format.NewCoder()
			h, err := coder.DecodeHeader(soft)
			if err != nil {
				continue
			}
			bits := coder.SoftBits(h)
			for i := range bits {
				bits[i] = int8(data[i%len(data)])
			}
			if payload, _, _ := coder.Decode(h); len(payload) != h.PayloadBytes {
				t.Errorf("%d bytes for %+v", len(payload), h)
			}
			coder.Reencode(h)
		}
	})
}
