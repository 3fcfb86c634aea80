package diagnose

import (
	"fmt"
	"math"
	"reflect"
	"strconv"
	"strings"

	"github.com/sdrd-radio/sdrd/internal/units"
	"github.com/sdrd-radio/sdrd/rx"
)

// An offset beyond this share of the modem's rate is another channel, not a
// crystal's error.
const maxCFOShare = 0.5

// wrongSettings lists where the best hypothesis departs from the given one.
func (in investigation) wrongSettings() (findings []Finding) {
	add := func(cause Cause, detail, flags, remark string) {
		findings = append(findings, Finding{Cause: cause, Proven: in.best.stage() > 0, Detail: detail, Advice: "use " + flags + remark, Flags: flags})
	}
	if in.format != nil {
		detail := fmt.Sprintf("the samples are %s, and make no sense as %s", in.format, in.evidence.Recording.Info().Format)
		add(SampleType, detail, "--format "+in.format.String(), "")
	}
	best, given := in.best.hypothesis, in.given
	if best.swapIQ != given.swapIQ {
		flag := "--swap-iq"
		if given.swapIQ {
			flag += "=false"
		}
		add(SwappedIQ, "I and Q are swapped, which inverts the spectrum", flag, "")
	}
	if profile := profileOf(best.air); profile != profileOf(given.air) {
		add(Profile, fmt.Sprintf("the frames are %s, not %s", profile, profileOf(given.air)), "--profile "+profile, "")
	}
	if flags, dropped := numerologyFlags(best.air, given.air); flags != "" && dropped == "" {
		add(Numerology, "the sender has another numerology", flags, "")
	} else if dropped != "" {
		advice := "leave out " + dropped
		if flags != "" {
			advice += ", and use " + flags
		}
		findings = append(findings, Finding{Cause: Numerology, Proven: true, Detail: "the sender has another numerology", Advice: advice, Flags: flags})
	}

	settings := in.evidence.Settings
	settings.Air = best.air // which the modem's default rate depends on
	if modemHz := settings.RateHz / best.oversampling; !same(modemHz, settings.modemRateHz()) {
		detail := fmt.Sprintf("the stream's rate over the modem's is %.6g, not %.6g", best.oversampling, settings.RateHz/settings.modemRateHz())
		trueRateHz := settings.modemRateHz() * best.oversampling
		switch {
		case isWiFi(best.air) && settings.BandwidthHz == 0:
			settings.RateHz = wifiRateHz * best.oversampling
			add(SampleRate, detail, "--rate "+flagHz(settings.RateHz), ", or --bandwidth "+flagHz(modemHz)+" if the rate is right")
		case settings.BandwidthHz != 0:
			add(SampleRate, detail, "--bandwidth "+flagHz(modemHz), ", or --rate "+flagHz(trueRateHz)+" if the bandwidth is right")
		default:
			add(SampleRate, detail, "--bandwidth "+flagHz(modemHz), "")
		}
	}
	if best.offset != given.offset {
		offsetHz := Significant(best.offset*settings.RateHz, 4)
		detail, flag := "the signal lies "+units.Format(offsetHz, "Hz")+" from the centre", "--offset "+flagHz(offsetHz)
		if miss := math.Abs(best.offset-given.offset) * best.oversampling; best.oversampling == 1 || miss < maxCFOShare {
			add(CFO, detail+", beyond the carrier offset that the receiver can pull in", flag, ", or retune by as much")
		} else {
			add(OffCentre, detail, flag, "")
		}
	}
	return findings
}

// numerologyFlags returns the flags to give, and those to leave out.
func numerologyFlags(best, given rx.Air) (flags, dropped string) {
	var give, drop []string
	compare := func(flag string, best, given reflect.Value) {
		switch {
		case reflect.DeepEqual(best.Interface(), given.Interface()):
		case best.IsZero():
			drop = append(drop, flag)
		default:
			give = append(give, fmt.Sprint(flag, " ", reflect.Indirect(best)))
		}
	}
	for _, key := range [...]struct{ flag, field string }{
		{"--subcarriers", "Subcarriers"}, {"--subsymbols", "Subsymbols"}, {"--prefix", "Prefix"}, {"--pulse", "Pulse"},
		{"--roll-off", "RollOff"}, {"--active", "Active"}, {"--pilots", "Pilots"},
	} {
		compare(key.flag, reflect.ValueOf(best).FieldByName(key.field), reflect.ValueOf(given).FieldByName(key.field))
	}
	return strings.Join(give, " "), strings.Join(drop, " and ")
}

// Significant rounds a value to a number of figures.
func Significant(value float64, figures int) float64 {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(value, 'g', figures, 64), 64)
	return rounded
}

// flagHz writes a frequency as a flag takes it, exactly enough for a sample clock.
func flagHz(hz float64) string {
	unit, suffix := 1.0, ""
	if math.Abs(hz) >= 1e6 {
		unit, suffix = 1e6, "M"
	} else if math.Abs(hz) >= 1e3 {
		unit, suffix = 1e3, "k"
	}
	return strconv.FormatFloat(Significant(hz/unit, 8), 'f', -1, 64) + suffix
}
