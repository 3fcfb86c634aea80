package diagnose

import (
	"fmt"
	"math"

	"github.com/sdrd-radio/sdrd/internal/survey"
	"github.com/sdrd-radio/sdrd/internal/units"
)

const (
	// Shares of a signal's samples: clipping that can spoil a dense mode, and
	// clipping that hides any other fault.
	harmfulClipping, heavyClipping = 0.003, 0.1
	// Noise is blamed up to this far above what a mode needs, to allow for fading.
	noiseMarginDB = 3
	// An advised mode has this much SNR to spare, and is sturdier than the one
	// that failed by at least a step; by a long one where noise is not the fault.
	spareSNRDB, stepDB, longStepDB = 1.5, 2, 8
	// Rounding is blamed if it alone leaves less than this above what is needed.
	roundingMarginDB = 5
	// headerRoundingSNRDB stands for what is needed where no mode is known.
	headerRoundingSNRDB = 6
	// Bursts that rise less than this above the floor are too weak for a header.
	weakBurstDB = 4
	// A steady band wider than this share of the rate is the radio's own filter.
	minPassband = 0.6
	// targetLevelDBFS leaves room for the peaks of a multicarrier signal.
	targetLevelDBFS = -15
)

// signalFault says what is wrong with samples that no setting decodes.
func (in investigation) signalFault() Finding {
	t, clipped := &in.best, in.clippedShare()
	failing := len(t.frames) > t.ok && (t.recognised() || t.headers == t.preambles)
	neededDB := float64(headerRoundingSNRDB)
	if failing {
		neededDB = t.failingMode().neededSNRDB()
	}
	noisy := failing && t.snrMarginDB() < noiseMarginDB
	switch {
	case in.levels.Power == 0:
		return Finding{Cause: LowGain, Detail: "the samples never change, so there is no preamble or even noise", Advice: "raise the receive gain, and check the source"}
	case t.decodes() && !noisy && in.evidence.Settings.Handicap != "":
		return Finding{Cause: Distortion, Detail: "the default receiver decodes the excerpt", Advice: "leave out " + in.evidence.Settings.Handicap}
	case t.decodes() && !noisy:
		return Finding{Cause: Distortion, Detail: "the excerpt decodes, so the losses come and go", Advice: "look for fading, collisions and dropped samples"}
	case clipped > heavyClipping || clipped > harmfulClipping && !noisy:
		return clippingFinding(clipped)
	case t.own > len(t.frames):
		return Finding{Cause: OwnSignal, Detail: "what stands out is this node's own frames", Advice: "check that the peer is on with another --node, and improve the isolation"}
	case in.roundingSNRDB() < neededDB+roundingMarginDB:
		return in.lowGainFinding()
	case noisy:
		detail := fmt.Sprintf("the SNR is %.1f dB, and %s needs about %.0f dB", t.snrDB(), t.failingMode(), neededDB)
		return t.adviseMode(Finding{Cause: LowSNR, Detail: detail, Advice: "raise the signal"}, min(t.snrDB()-spareSNRDB, neededDB-stepDB))
	case failing:
		detail := fmt.Sprintf("payloads of %s fail though the noise is low enough (EVM %.0f dB)", t.failingMode(), t.evmDB())
		return t.adviseMode(Finding{Cause: Distortion, Detail: detail, Advice: "look for phase noise, compression, echoes or a sender that differs"}, neededDB-longStepDB)
	case t.recognised() && in.evidence.Settings.Air.Users > 0:
		return Finding{Cause: CutShort, Detail: "the users' headers decode, but a round is too long to examine", Advice: "check their timing, their carrier offsets and --uplink-solver"}
	case t.recognised():
		return Finding{Cause: CutShort, Detail: "headers decode, but no frame ends within the samples examined", Advice: "record for longer, or send shorter frames"}
	case t.stage() == 1:
		return Finding{Cause: Unsupported, Proven: true, Detail: "the sender uses " + t.unsupportedKind, Advice: "run the same version at both ends"}
	}
	return in.unrecognised()
}

// signalPower is the power in the bursts, or of everything if there are none.
func (in investigation) signalPower() float64 {
	if in.format != nil { // the bursts were measured in the wrong type
		return in.levels.Power
	}
	return max(in.levels.Power, in.evidence.Bursts.Power)
}

// clippedShare leaves out the time between bursts.
func (in investigation) clippedShare() float64 {
	duty := in.levels.Power / in.signalPower()
	return min(1, float64(in.levels.Clipped)/float64(in.levels.Samples)/duty)
}

// roundingSNRDB is the SNR that the converter's steps would leave without noise.
func (in investigation) roundingSNRDB() float64 {
	return survey.DB(in.signalPower() / (in.levels.Step * in.levels.Step / 6))
}

func clippingFinding(share float64) Finding {
	// Each rail of a Gaussian signal passes the limit as often as this.
	railShare := 1 - math.Sqrt(1-min(share, 0.99))
	limitOverRMS := math.Erfcinv(railShare)
	lowerDB := max(3, -targetLevelDBFS-2*survey.DB(limitOverRMS))
	return Finding{
		Cause: Clipping, Detail: fmt.Sprintf("%.3g%% of the signal's samples are clipped", 100*share),
		Advice: fmt.Sprintf("lower the receive gain, or the sender's --level-dbfs, by %.0f dB", lowerDB),
	}
}

func (in investigation) lowGainFinding() Finding {
	// An 8-bit converter has room for this many steps at the target level.
	targetSteps := 128 * math.Pow(10, targetLevelDBFS/20.0)
	steps := math.Sqrt(in.signalPower()) / in.levels.Step
	return Finding{
		Cause: LowGain, Detail: fmt.Sprintf("the level is only %.2g steps of the converter (%.0f dBFS)", steps, survey.DB(in.signalPower())),
		Advice: fmt.Sprintf("raise the receive gain, or the sender's --level-dbfs, by %.0f dB", max(6, 2*survey.DB(targetSteps/steps))),
	}
}

// adviseMode adds the fastest mode that works at an SNR, if there is one.
func (t *trial) adviseMode(f Finding, snrDB float64) Finding {
	if m, ok := fastestMode(t.air, snrDB); ok {
		f.SenderFlags = m.flags()
		f.Advice += ", or send with " + f.SenderFlags
	}
	return f
}

func (in investigation) unrecognised() Finding {
	const absurdDBFS = 200 // above unscaled 32-bit integers
	bursts := in.evidence.Bursts
	weak := bursts.Count == 0 && len(in.bands) == 0 || bursts.Count > 0 && survey.DB(bursts.Power/bursts.FloorPower) < weakBurstDB
	switch {
	case in.best.preambles >= MinAttempts && weak:
		return Finding{Cause: LowSNR, Detail: "there are preambles, but too deep in the noise for any mode", Advice: "raise the signal, or narrow --bandwidth at both ends"}
	case survey.DB(in.levels.Power) > absurdDBFS:
		return Finding{
			Cause: UnknownSignal, Detail: fmt.Sprintf("the level is %.0f dBFS, which no radio gives", survey.DB(in.levels.Power)),
			Advice: "check that these are IQ samples, and their --format",
		}
	case bursts.Count == 0 && (len(in.bands) == 0 || in.bands[0].Width > minPassband && !in.cyclic):
		return Finding{
			Cause: Noise, Detail: fmt.Sprintf("there is only steady noise, at %.0f dBFS", survey.DB(in.levels.Power)),
			Advice: "check --freq, the antenna, and that the sender is on",
		}
	}
	f := Finding{
		Cause: UnknownSignal, Detail: "there are bursts with no edges in the spectrum, and no profile decodes them",
		Advice: "check --freq, and raise --rate if the signal is wider than the stream",
	}
	if len(in.bands) > 0 {
		band := in.bands[0]
		f.Detail = fmt.Sprintf("no profile decodes what lies at %s, %s wide",
			units.Format(Significant(band.Centre*in.rateHz, 3), "Hz"), units.Format(Significant(band.Width*in.rateHz, 3), "Hz"))
		f.Advice = "if it is the sender, copy its --bandwidth and numerology; otherwise check --freq (sdrd info --plot shows a recording)"
	}
	return f
}
