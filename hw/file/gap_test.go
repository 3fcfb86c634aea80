package file

import (
	"os"
	"testing"

	"github.com/sdrd-radio/sdrd/hw"
)

func TestMarkedGapsArePlayedAsGaps(t *testing.T) {
	t.Chdir(t.TempDir())
	for name, content := range map[string]string{
		"a.sigmf-data": "0123456789",
		"a.sigmf-meta": `{"global": {"core:datatype": "ci8"}, "captures": [
			{"core:sample_start": 0, "core:global_index": 50}, {"core:sample_start": 2, "core:global_index": 152}]}`,
	} {
		if err := os.WriteFile(name, []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	d, err := Open(Config{Path: "a", Loop: true})
	if err != nil {
		t.Fatal(err)
	}
	defer d.Close()
	for _, want := range []hw.Span{{Samples: 2}, {Start: 102, Samples: 3}, {Start: 105, Samples: 2}, {Start: 207, Samples: 3}} {
		if got, err := d.Read(t.Context(), [][]complex64{make([]complex64, 9)}); got != want || err != nil {
			t.Errorf("got %+v, %v; want %+v", got, err, want)
		}
	}
}
