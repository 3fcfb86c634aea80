package iqfile

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"github.com/sdrd-radio/sdrd/internal/wholefile"
)

// Annotator adds annotations to the SigMF metadata of a finished recording. The
// file changes only at Commit, and keeps all that it held.
type Annotator struct {
	path     string
	segments segments
	origin   number

	file  *wholefile.Replacement
	out   *bufio.Writer // its errors stay until Commit
	bytes int64         // that the file will have
	order annotationOrder
	old   []oldAnnotation // those yet to be written, in order
}

type oldAnnotation struct {
	Start     number          `json:"core:sample_start"`
	Label     json.RawMessage `json:"core:label"`
	Generator json.RawMessage `json:"core:generator"`
	text      json.RawMessage
}

// document is a JSON object whose members stay as they were written.
type document map[string]json.RawMessage

// NewAnnotator prepares the metadata at path for the recording that r reads. If
// there is none, it will describe r's samples and name their file.
func NewAnnotator(path string, r *Reader) (*Annotator, error) {
	a := &Annotator{path: path, segments: r.segments}
	doc, err := a.load(r)
	if err == nil {
		err = a.begin(doc)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return a, nil
}

func (a *Annotator) load(r *Reader) (document, error) {
	samples := r.info.Paths[len(r.info.Paths)-1]
	_, usual, _ := sigmfPair(a.path)
	switch {
	case !strings.EqualFold(filepath.Ext(a.path), metaExtension) || IsStream(a.path):
		return nil, errors.New("annotations go in a file whose name ends in " + metaExtension)
	case r.info.Samples < 0:
		return nil, fmt.Errorf("metadata cannot point at %s, which is no finished file; record it first", r.name)
	case r.data.unpack != nil || r.info.Format.traits().sigmf == "":
		return nil, fmt.Errorf("metadata cannot point at the samples in %s; convert it to a SigMF pair first", r.name)
	case exists(a.path):
		meta, doc, err := a.read(a.path)
		if err != nil {
			return nil, err
		}
		if described, err := meta.datasetPath(usual); err != nil || !SameFile(described, samples) {
			return nil, fmt.Errorf("it describes another recording than %s; choose another name", r.name)
		}
		if r.info.Container != SigMF && len(meta.Captures) > 1 {
			return nil, errors.New("it has several captures; decode it, and not the bare samples")
		}
		return doc, nil
	case !SameFile(filepath.Join(filepath.Dir(a.path), filepath.Base(samples)), samples):
		return nil, fmt.Errorf("SigMF metadata must lie beside its samples; put it in %s", filepath.Dir(samples))
	}
	dataset := filepath.Base(samples)
	if SameFile(usual, samples) {
		dataset = ""
	}
	if r.info.Container != SigMF {
		return describeSamples(r, dataset)
	}
	_, doc, err := a.read(r.info.Paths[0])
	if err == nil && dataset != "" {
		err = doc.setDataset(dataset)
	}
	return doc, err
}

func (a *Annotator) read(path string) (*metadata, document, error) {
	raw, err := readMetadata(path)
	if err != nil {
		return nil, nil, err
	}
	meta, text, err := parseMetadata(raw)
	if err != nil {
		return nil, nil, err
	}
	a.origin = meta.origin()
	var doc document
	return meta, doc, json.Unmarshal(text, &doc)
}

func (d document) setDataset(name string) (err error) {
	var members document
	if json.Unmarshal(d["global"], &members) != nil || members == nil {
		return errors.New(`the recording's metadata has no "global" object; add it`)
	}
	if members["core:dataset"], err = json.Marshal(name); err == nil {
		d["global"], err = json.MarshalIndent(members, "  ", "  ")
	}
	return err
}

// describeSamples makes the metadata of a file that is not SigMF.
func describeSamples(r *Reader, dataset string) (document, error) {
	described := newGlobal(r.info.Format, WriteOptions{SampleRateHz: r.info.SampleRateHz, Channels: r.info.Channels})
	described.Dataset, described.TrailingBytes, described.Recorder = dataset, number(r.trailingBytes), ""
	first := capture{Frequency: number(r.info.FrequencyHz)}
	if len(r.data.headers) > 0 {
		first.HeaderBytes = number(r.data.headers[0].end)
	}
	globalText, globalErr := json.MarshalIndent(described, "  ", "  ")
	captures, err := json.MarshalIndent([]capture{first}, "  ", "  ")
	return document{"global": globalText, "captures": captures}, errors.Join(globalErr, err)
}

// begin writes everything but the annotations.
func (a *Annotator) begin(doc document) (err error) {
	if err := a.takeOld(doc["annotations"]); err != nil {
		return err
	}
	delete(doc, "annotations")
	if a.file, err = wholefile.Replace(a.path); err != nil {
		return err
	}
	a.out = bufio.NewWriter(a.file)
	a.write([]byte("{\n"))
	// Backwards, global comes before captures.
	for _, key := range slices.Backward(slices.Sorted(maps.Keys(doc))) {
		quoted, _ := json.Marshal(key) // a string cannot fail
		a.write(fmt.Appendf(nil, "  %s: %s,\n", quoted, doc[key]))
	}
	a.write([]byte(`  "annotations": [`))
	return nil
}

func (a *Annotator) takeOld(list json.RawMessage) error {
	var items []json.RawMessage
	if list != nil && json.Unmarshal(list, &items) != nil {
		return errors.New(`"annotations" must be an array; correct it`)
	}
	for i, text := range items {
		old := oldAnnotation{text: text}
		if json.Unmarshal(text, &old) != nil {
			return fmt.Errorf("annotation %d must be an object whose core:sample_start is a number; correct it", i+1)
		}
		a.old = append(a.old, old)
		a.bytes += int64(len(text) + len(itemIndent) + 1)
	}
	slices.SortStableFunc(a.old, func(x, y oldAnnotation) int { return cmp.Compare(x.Start, y.Start) })
	return nil
}

func (a *Annotator) write(text []byte) {
	a.bytes += int64(len(text))
	_, _ = a.out.Write(text) // see Commit
}

// Add takes annotations in order of Start. One that an earlier run has left,
// with the same start and label, is not added again.
func (a *Annotator) Add(annotation Annotation) error {
	entry := annotation.place(a.segments, a.origin)
	for len(a.old) > 0 && a.old[0].Start < entry.SampleStart {
		a.passOld()
	}
	label, _ := json.Marshal(entry.Label) // a string cannot fail
	for _, old := range a.old {
		if old.Start > entry.SampleStart {
			break
		}
		if bytes.Equal(old.Label, label) && string(old.Generator) == `"`+recorder+`"` {
			return nil
		}
	}
	text, err := json.Marshal(entry)
	if err == nil {
		text, err = a.order.item(int64(entry.SampleStart), text, a.bytes)
	}
	if err != nil {
		return fmt.Errorf("%s: %w", a.path, err)
	}
	a.write(text)
	return nil
}

func (a *Annotator) passOld() {
	_, _ = a.out.Write(a.order.separate(a.old[0].text)) // see Commit
	a.old = a.old[1:]
}

// Commit puts the new metadata in place. After an error the old is untouched.
func (a *Annotator) Commit() error {
	for len(a.old) > 0 {
		a.passOld()
	}
	a.write([]byte(metaTail))
	err := a.out.Flush()
	if err != nil {
		a.Discard()
	} else {
		err = a.file.Commit()
	}
	if err != nil {
		return fmt.Errorf("%s: %w", a.path, cause(err))
	}
	return nil
}

// Discard leaves the metadata as it was.
func (a *Annotator) Discard() { a.file.Discard() }
