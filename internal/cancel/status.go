package cancel

// State says what is being done to the samples.
type State string

// The states.
const (
	NoAlignment  State = "no alignment"
	Cancelling   State = "cancelling"
	SteppedAside State = "stepped aside"
)

// Limit names what keeps the residual up, where that is known.
type Limit string

// The limits.
const (
	Clipping   Limit = "receiver clipping"
	PhaseNoise Limit = "phase noise"
)

// Status is documented as frontend.CancellerStatus.
type Status struct {
	State                         State
	Limit                         Limit
	DelaySamples                  int64
	Coefficients                  int
	BeforeDB, AfterDB             float64
	UnseenSamples                 int64
	UnseenBeforeDB, UnseenAfterDB float64
	Slips                         int64
	SamplesBypassed               int64
	SamplesNonFinite              int64
}

type energies struct{ samples, before, after float64 }

func (e *energies) add(keep float64, more energies) {
	*e = energies{keep*e.samples + more.samples, keep*e.before + more.before, keep*e.after + more.after}
}

func (e energies) decibels() (before, after float64) {
	n := max(e.samples, 1)
	return decibels(e.before / n), decibels(e.after / n)
}

// meter keeps the figures for Status.
type meter struct {
	recent, unseen             energies
	unseenFrom                 int64
	aligned                    bool
	slips, bypassed, nonFinite int64
}

func (m *meter) add(w *span, cancelled bool) {
	const keep = 1 - 1.0/16
	block := energies{float64(len(w.heard)), w.before, w.before}
	if cancelled {
		block.after = w.after
	}
	m.recent.add(keep, block)
	if !m.aligned || w.end() <= m.unseenFrom {
		return
	}
	if from := m.unseenFrom - w.start; from > 0 && cancelled {
		block = energies{float64(w.end() - m.unseenFrom), variation(w.heard[from:]), energy(w.residual[from:])}
	}
	m.unseen.add(1, block)
}

func (m *meter) status() Status {
	s := Status{UnseenSamples: int64(m.unseen.samples), Slips: m.slips, SamplesBypassed: m.bypassed, SamplesNonFinite: m.nonFinite}
	s.BeforeDB, s.AfterDB = m.recent.decibels()
	s.UnseenBeforeDB, s.UnseenAfterDB = m.unseen.decibels()
	return s
}

// Status reports on the samples delivered so far.
func (c *Canceller) Status() Status {
	s := c.meter.status()
	s.State, s.DelaySamples, s.Coefficients = c.state, c.model.DelaySamples, c.model.coefficients()
	if c.clipping.limits() {
		s.Limit = Clipping
	} else if c.tracker.group == fastGroup {
		s.Limit = PhaseNoise
	}
	return s
}
