package main

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/stat"

	"github.com/sdrd-radio/sdrd/frontend"
	"github.com/sdrd-radio/sdrd/internal/cancel"
	"github.com/sdrd-radio/sdrd/internal/plot"
	"github.com/sdrd-radio/sdrd/internal/setup"
	"github.com/sdrd-radio/sdrd/internal/spectrum"
)

// modelScore is measured on samples that the fit had not seen.
type modelScore struct {
	Model          string `json:"model"`
	Coefficients   int    `json:"coefficients"`
	CancellationDB figure `json:"cancellation_db,omitzero"`
	ResidualDBFS   figure `json:"residual_dbfs,omitzero"`
	AboveNoiseDB   figure `json:"above_noise_db,omitzero"`
}

type cancelSummary struct {
	Type         string  `json:"type"`
	Samples      int64   `json:"samples"`
	SampleRate   float64 `json:"sample_rate,omitzero"`
	State        string  `json:"state"`
	Frozen       bool    `json:"frozen"`
	DelaySamples int64   `json:"delay_samples"`
	Slips        int64   `json:"slips"`
	Limit        string  `json:"limit,omitzero"`
	modelScore
	SamplesScored    int64        `json:"samples_scored"`
	SamplesBypassed  int64        `json:"samples_bypassed"`
	SamplesNonFinite int64        `json:"samples_non_finite,omitzero"`
	ReceivedDBFS     figure       `json:"received_dbfs,omitzero"`
	NoiseDBFS        figure       `json:"noise_dbfs,omitzero"`
	Models           []modelScore `json:"models"`
	Interrupted      bool         `json:"interrupted,omitzero"`
}

// noiseFloor is what --noise holds. Without it, the power is NaN.
type noiseFloor struct {
	spectrum *spectrum.Welch
	powerDB  float64
}

func (c *cancelCommand) measureNoise(ctx context.Context, config *setup.Config) (noiseFloor, error) {
	noise := noiseFloor{spectrum.NewWelch(spectrumBins), math.NaN()}
	if c.noise == "" {
		return noise, nil
	}
	in, err := openMonoInput(c.noise, config)
	if err != nil {
		return noise, err
	}
	defer in.Close()
	var sum complex128
	var squares, n float64
	for err == nil && !in.ended {
		err = in.read(ctx, func(_ int64, x []complex64) error {
			noise.spectrum.Add(x)
			n += float64(len(x))
			for _, v := range x {
				sum, squares = sum+complex128(v), squares+math.Pow(float64(real(v)), 2)+math.Pow(float64(imag(v)), 2)
			}
			return nil
		})
	}
	c.logDevice(in.Device)
	noise.powerDB = 10 * math.Log10(squares/n-(real(sum)*real(sum)+imag(sum)*imag(sum))/(n*n)) // the residual has no DC either
	if err == nil && ctx.Err() == nil && figure(noise.powerDB).IsZero() {
		err = fmt.Errorf("%s is silent or holds NaN, so it gives no noise floor: record the receiver with the transmitter off", c.noise)
	}
	return noise, err
}

func (c *cancelCommand) report(rateHz float64, noise noiseFloor, interrupted bool) error {
	summary := cancelSummary{
		Type: "summary", Samples: c.samples.Load(), SampleRate: rateHz, Frozen: c.freeze,
		NoiseDBFS: figure(noise.powerDB), Interrupted: interrupted,
	}
	var chosen frontend.CancellerStatus
	for i, family := range cancel.Families() {
		s := c.cancellers[i].Status()
		if s.UnseenSamples == 0 {
			s.UnseenBeforeDB, s.UnseenAfterDB = math.NaN(), math.NaN()
		}
		score := modelScore{family, s.Coefficients, figure(s.UnseenBeforeDB - s.UnseenAfterDB), figure(s.UnseenAfterDB), figure(s.UnseenAfterDB - noise.powerDB)}
		if summary.Models = append(summary.Models, score); family == c.model || isPerSymbol(c.model) && family == cancel.Sparse {
			chosen, summary.modelScore = s, score
		}
	}
	if chosen.State == frontend.NoAlignment {
		return c.noAlignment(interrupted)
	}
	summary.State, summary.Limit, summary.DelaySamples, summary.Slips = string(chosen.State), string(chosen.Limit), chosen.DelaySamples, chosen.Slips
	summary.SamplesScored, summary.SamplesBypassed, summary.SamplesNonFinite = chosen.UnseenSamples, chosen.SamplesBypassed, chosen.SamplesNonFinite
	summary.ReceivedDBFS = figure(chosen.UnseenBeforeDB)
	if err := c.symbols.addTo(&summary, c.model); err != nil {
		return err
	}
	c.warn(&summary)
	if err := c.print(summary); err != nil || c.plot == "" {
		return err
	}
	return c.chart(rateHz, noise).Save(c.plot)
}

func (c *cancelCommand) noAlignment(interrupted bool) error {
	cause := "check that they were recorded together, that neither is silent, and the loopback's port"
	if interrupted {
		cause = "the search was interrupted"
	} else if n := c.samples.Load(); n < cancel.MinTrainSamples {
		cause = fmt.Sprintf("%d samples are too few: record at least %d", n, cancel.MinTrainSamples)
	}
	if c.out != "" {
		cause += "; the output holds the samples unchanged"
	}
	return fmt.Errorf("no alignment: %s was not found in %s; %s", c.tx, c.rx, cause)
}

func (c *cancelCommand) warn(s *cancelSummary) {
	if s.Limit == string(frontend.LimitClipping) {
		c.log.Warn().Msg("the receiver clipped, which limits the cancellation: lower its gain or the transmit power")
	}
	if s.SamplesBypassed > 0 {
		c.log.Warn().Msgf("the canceller stepped aside for %d samples, which it would have made worse", s.SamplesBypassed)
	}
	if s.SamplesNonFinite > 0 {
		c.log.Warn().Msgf("%d samples were NaN, infinite or huge, and were read as zero", s.SamplesNonFinite)
	}
	if s.SamplesScored == 0 {
		c.log.Warn().Msg("the fit saw every sample, so none is left to score it on: lower --train")
	} else if s.Frozen && s.CancellationDB < 0 {
		c.log.Warn().Msg("the frozen model makes the later samples worse: leave out --freeze")
	}
}

func (c *cancelCommand) chart(rateHz float64, noise noiseFloor) plot.Chart {
	chart, unit := plot.Chart{Title: "Self-interference cancellation", XLabel: "Frequency (cycles per sample)", YLabel: "Density (dBFS over the sampled band)"}, 1.0
	if rateHz > 0 {
		chart.XLabel, unit = "Frequency (MHz)", rateHz/1e6
	}
	add := func(name string, w *spectrum.Welch) {
		x, y := w.Density()
		name = fmt.Sprintf("%s, %.1f dBFS", name, 10*math.Log10(stat.Mean(y, nil)))
		for i := range x {
			x[i], y[i] = x[i]*unit, 10*math.Log10(y[i])
		}
		chart.Lines = append(chart.Lines, plot.Line{Name: name, X: x, Y: y})
	}
	add("received", c.before)
	add("after "+c.model, c.after)
	add("noise", noise.spectrum)
	return chart
}

func (s cancelSummary) text() string {
	var t table
	t.row("samples", "%s", describeSamples(s.Samples, s.SampleRate))
	if s.SampleRate > 0 {
		t.row("delay", "%d samples (%.4g µs)", s.DelaySamples, float64(s.DelaySamples)/s.SampleRate*1e6)
	} else {
		t.row("delay", "%d samples", s.DelaySamples)
	}
	if s.Slips > 0 {
		t.row("slips", "%d", s.Slips)
	}
	if s.SamplesBypassed > 0 {
		t.row("stepped aside for", "%d samples", s.SamplesBypassed)
	}
	if s.Limit != "" {
		t.row("limited by", "%s", s.Limit)
	}
	mode := "tracking"
	if s.Frozen {
		mode = "frozen"
	}
	t.row("scored on", "%d unseen samples, %s", s.SamplesScored, mode)
	if !s.ReceivedDBFS.IsZero() {
		t.row("received", "%.2f dBFS without DC", s.ReceivedDBFS)
	}
	if !s.NoiseDBFS.IsZero() {
		t.row("noise floor", "%.2f dBFS", s.NoiseDBFS)
	}
	t.noteInterruption(s.Interrupted)
	const columns = "%-15s %12v %16s %14s %15s\n"
	fmt.Fprintf(&t, "\n"+columns, "model", "coefficients", "cancellation dB", "residual dBFS", "above noise dB")
	for _, m := range s.Models {
		if m.Model == s.Model {
			m.Model += " *"
		}
		fmt.Fprintf(&t, columns, m.Model, m.Coefficients, m.CancellationDB.Column(0, 2), m.ResidualDBFS.Column(0, 2), m.AboveNoiseDB.Column(0, 2))
	}
	return t.String()
}
