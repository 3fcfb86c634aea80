package le

import (
	"testing"

	"github.com/sdrd-radio/sdrd/internal/study/studytest"
)

func TestEveryStudyRuns(t *testing.T) { studytest.All(t, Studies()) }

func TestWaveformsMatchTheory(t *testing.T) {
	studytest.Agrees(t, studytest.Run(t, waveforms()), "")
}
