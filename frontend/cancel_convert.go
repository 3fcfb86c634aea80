package frontend

import "github.com/sdrd-radio/sdrd/internal/cancel"

// These functions keep the types of package cancel, which may change, out of the API.

func (c CancellerConfig) inner() cancel.Config {
	return cancel.Config{
		SampleRateHz: c.SampleRateHz, Model: c.Model, MaxDelaySamples: c.MaxDelaySamples, TrainSamples: c.TrainSamples,
		Freeze: c.Freeze, HistorySamples: c.HistorySamples, Initial: c.Initial.inner(),
	}
}

func (m *LeakageModel) inner() *cancel.Model {
	if m == nil {
		return nil
	}
	model := &cancel.Model{DelaySamples: m.DelaySamples, Scale: m.Scale, Ceiling: m.Ceiling, TxImage: m.TxImage, RxImage: m.RxImage, DC: m.DC}
	for _, t := range m.Terms {
		model.Terms = append(model.Terms, cancel.Term{Harmonic: t.Harmonic, Envelope: t.Envelope, Half: t.Half, Lag: t.Lag, Coefficient: t.Coefficient})
	}
	return model
}

func modelOf(m cancel.Model) LeakageModel {
	model := LeakageModel{DelaySamples: m.DelaySamples, Scale: m.Scale, Ceiling: m.Ceiling, TxImage: m.TxImage, RxImage: m.RxImage, DC: m.DC}
	for _, t := range m.Terms {
		model.Terms = append(model.Terms, LeakageTerm{t.Harmonic, t.Envelope, t.Half, t.Lag, t.Coefficient})
	}
	return model
}

func statusOf(s cancel.Status) CancellerStatus {
	return CancellerStatus{
		State: CancellerState(s.State), Limit: CancellerLimit(s.Limit), DelaySamples: s.DelaySamples, Coefficients: s.Coefficients,
		BeforeDB: s.BeforeDB, AfterDB: s.AfterDB, UnseenSamples: s.UnseenSamples, UnseenBeforeDB: s.UnseenBeforeDB, UnseenAfterDB: s.UnseenAfterDB,
		Slips: s.Slips, SamplesBypassed: s.SamplesBypassed, SamplesNonFinite: s.SamplesNonFinite,
	}
}
