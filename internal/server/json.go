package server

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"mime"
	"net/http"
	"strings"
)

const (
	jsonType = "application/json"
	// maxBodyBytes holds the longest payload in hex, twice over.
	maxBodyBytes = 64 << 10
)

// refusal is the body of every answer that is not a success.
type refusal struct {
	Error string `json:"error"`
}

func refuse(w http.ResponseWriter, status int, format string, values ...any) {
	answer(w, status, refusal{fmt.Sprintf(format, values...)})
}

func answer[T any](w http.ResponseWriter, status int, body T) {
	text, err := json.Marshal(body)
	if err != nil {
		refuse(w, http.StatusInternalServerError, "cannot write the answer: %v", err)
		return
	}
	w.Header().Set("Content-Type", jsonType)
	w.WriteHeader(status)
	_, _ = w.Write(append(text, '\n')) // a client that has gone needs no answer
}

// readBody has answered the request if it returns false. It insists on the JSON
// type because no HTML form can send it.
func readBody[T any](w http.ResponseWriter, r *http.Request) (body T, ok bool) {
	if kind, _, _ := mime.ParseMediaType(r.Header.Get("Content-Type")); kind != jsonType {
		refuse(w, http.StatusUnsupportedMediaType, "send the body with the header Content-Type: %s", jsonType)
		return body, false
	}
	text, err := io.ReadAll(http.MaxBytesReader(w, r.Body, maxBodyBytes))
	if _, tooLong := errors.AsType[*http.MaxBytesError](err); tooLong {
		refuse(w, http.StatusRequestEntityTooLarge, "the body is over the limit of %d KiB", maxBodyBytes>>10)
		return body, false
	}
	if err == nil {
		body, err = parseObject[T](text)
	}
	if err != nil {
		refuse(w, http.StatusBadRequest, "cannot read the body: %.200s", strings.TrimPrefix(err.Error(), "json: "))
	}
	return body, err == nil
}

func parseObject[T any](text []byte) (object T, err error) {
	if text = bytes.TrimSpace(text); !bytes.HasPrefix(text, []byte("{")) {
		return object, errors.New("it must be a JSON object, such as {}")
	}
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.DisallowUnknownFields()
	err = decoder.Decode(&object)
	if mismatch, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		return object, fmt.Errorf("%q cannot be a JSON %s", mismatch.Field, mismatch.Value)
	}
	if err == nil && decoder.InputOffset() < int64(len(text)) {
		err = errors.New("something follows the object")
	}
	return object, err
}
