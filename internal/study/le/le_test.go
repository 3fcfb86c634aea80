package le

import (
	"testing"

	"github.com/sdrd-radio/sdrd/internal/study/studytest"
)

func TestEveryStudyRuns(t *testing.T) {
	skipShort(t)
	studytest.All(t, Studies(), "subcarriers=16", "rounds=2", "baseline-rounds=1")
}

func TestWaveformsMatchTheory(t *testing.T) {
	studytest.Agrees(t, studytest.Run(t, waveforms()), "")
}

func TestModelsMatchTheirFormulas(t *testing.T) {
	skipShort(t)
	studytest.Agrees(t, studytest.Run(t, impairmentModels(), "walks=200"), "oscillator: variance gained")
	result := studytest.Run(t, impairmentModels(), "walks=1", "iq-gain=1.3", "iq-deg=-12", "iip3-db=13")
	studytest.Agrees(t, result, "IQ imbalance")
	studytest.Agrees(t, result, "amplifier")
}

func TestInterferenceMatchesTheThesis(t *testing.T) {
	result := studytest.Run(t, cfbmcInterference(), "frame-blocks=1")
	for _, what := range []string{"slot of the first block", "ISI in", "ICI from"} {
		studytest.Agrees(t, result, what)
	}
}

func TestBasisRemovalMatchesTheThesis(t *testing.T) {
	skipShort(t)
	studytest.Agrees(t, studytest.Run(t, phaseNoiseBasis(), "frames=4"), "eigenvectors")
}
