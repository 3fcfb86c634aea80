package frame

// Preamble is the synchronisation field and the training field. Its spectra are
// on the header's grid, whose size is called T here.
type Preamble struct {
	// Sync has sections that repeat every T/4 samples. If there are two, the
	// second changes sign at each repeat.
	Sync []Section
	// Training lists the spectra that the training field may have. It lasts
	// two and a half periods, and is chosen by the source node.
	Training [][]complex64
}

// Section is a stretch of the periodic signal that has a given spectrum. It ends
// where a period ends.
type Section struct {
	Spectrum []complex64
	Samples  int
}

// TrainingRepeats is the number of whole periods in the training field.
const TrainingRepeats = 2

// Size is T.
func (p *Preamble) Size() int { return len(p.Training[0]) }

// Lag is the period of the synchronisation field.
func (p *Preamble) Lag() int { return p.Size() / 4 }

// SyncSamples is the length of the synchronisation field.
func (p *Preamble) SyncSamples() int { return len(p.Sync) * p.Sync[0].Samples }

// TrainingStart is the offset of the first whole period of the training field.
func (p *Preamble) TrainingStart() int { return p.SyncSamples() + p.Size()/2 }

// Samples is the length of the preamble.
func (p *Preamble) Samples() int { return p.TrainingStart() + TrainingRepeats*p.Size() }

// Variant says which of the training spectra a node sends.
func (p *Preamble) Variant(node uint8) int { return int(node) % len(p.Training) }
