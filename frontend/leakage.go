package frontend

// LeakageModel is what a Canceller has fitted, as plain data that a calibration
// stores. A complex number is an array of its two parts. With x the samples sent,
//
//	v = Scale (x + TxImage x*)
//	p = the sum of the Terms in v
//	leakage = p + RxImage p* + DC
type LeakageModel struct {
	DelaySamples int64   `json:"delay_samples"` // of the strongest path
	Scale        float64 `json:"scale"`
	// Ceiling caps |v|, since a polynomial runs away beyond the data it has seen.
	Ceiling float64       `json:"ceiling"`
	TxImage [2]float64    `json:"tx_image"`
	RxImage [2]float64    `json:"rx_image"`
	DC      [2]float64    `json:"dc"`
	Terms   []LeakageTerm `json:"terms"`
}

// LeakageTerm is Coefficient v^Harmonic |v|^Envelope, Lag samples after the
// model's delay, and half a sample more if Half. A negative Harmonic is a power
// of the conjugate.
type LeakageTerm struct {
	Harmonic    int        `json:"harmonic"`
	Envelope    int        `json:"envelope"`
	Half        bool       `json:"half"`
	Lag         int        `json:"lag"`
	Coefficient [2]float64 `json:"coefficient"`
}
