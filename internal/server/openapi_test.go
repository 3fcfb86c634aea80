package server

import (
	"encoding/json"
	"maps"
	"path"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/sdrd-radio/sdrd/internal/recorder"
)

type schema struct {
	Ref        string `json:"$ref"`
	Type       string
	Properties map[string]*schema
	Required   []string
	Items      *schema
}

type description struct {
	Paths map[string]map[string]struct {
		Security  []struct{}
		Responses map[string]struct {
			Content map[string]struct{ Schema *schema }
		}
	}
	Components struct{ Schemas map[string]*schema }
}

func describe(t *testing.T) (d description) {
	text, err := files.ReadFile("openapi.json")
	check(t, err)
	check(t, json.Unmarshal(text, &d))
	return d
}

func (d description) resolve(s *schema) *schema {
	if s.Ref != "" {
		return d.Components.Schemas[path.Base(s.Ref)]
	}
	return s
}

func TestOpenAPIHasTheRoutes(t *testing.T) {
	described, routed := map[string]bool{}, map[string]bool{}
	for path, operations := range describe(t).Paths {
		for method, operation := range operations {
			described[strings.ToUpper(method)+" "+path] = operation.Security != nil
		}
	}
	for _, r := range new(api).routes() {
		routed[r.method+" "+r.path] = r.public
	}
	if !maps.Equal(described, routed) {
		t.Errorf("described %v\nrouted %v", described, routed)
	}
}

func TestOpenAPIHasTheFields(t *testing.T) {
	d := describe(t)
	for name, body := range map[string]reflect.Type{
		"Status": reflect.TypeFor[status](), "Config": reflect.TypeFor[configAnswer](), "Scope": reflect.TypeFor[picture](),
		"Packet": reflect.TypeFor[packetRequest](), "NewRecording": reflect.TypeFor[recordingRequest](),
		"Recording": reflect.TypeFor[recorder.Progress](), "Frame": reflect.TypeFor[recentFrame](),
	} {
		d.compareFields(t, name, &schema{Ref: name}, body)
	}
}

func (d description) compareFields(t *testing.T, where string, s *schema, body reflect.Type) {
	switch s = d.resolve(s); {
	case body.Kind() == reflect.Pointer:
		d.compareFields(t, where, s, body.Elem())
	case s.Items != nil:
		d.compareFields(t, where, s.Items, body.Elem())
	case s.Properties != nil:
		left := maps.Clone(s.Properties)
		for _, field := range reflect.VisibleFields(body) {
			name, _, _ := strings.Cut(field.Tag.Get("json"), ",")
			if property := left[name]; property != nil {
				d.compareFields(t, where+"."+name, property, field.Type)
			} else if name != "" {
				t.Errorf("%s.%s is not described", where, name)
			}
			delete(left, name)
		}
		if len(left) > 0 && body != reflect.TypeFor[heardFrame]() {
			t.Errorf("%s has no %v", where, slices.Collect(maps.Keys(left)))
		}
	}
}

func conform(t *testing.T, name, text string) {
	t.Helper()
	describe(t).compareValue(t, name, &schema{Ref: name}, []byte(text))
}

func conformAnswer(t *testing.T, line string, status int, text []byte) {
	t.Helper()
	method, path, _ := strings.Cut(line, " ")
	d := describe(t)
	if response, ok := d.Paths[path][strings.ToLower(method)].Responses[strconv.Itoa(status)]; !ok && status != 400 {
		t.Errorf("%s: status %d is not described", line, status)
	} else if s := response.Content[jsonType].Schema; s != nil {
		d.compareValue(t, line, s, text)
	}
}

func (d description) compareValue(t *testing.T, where string, s *schema, text json.RawMessage) {
	var (
		object map[string]json.RawMessage
		array  []json.RawMessage
	)
	s = d.resolve(s)
	target := map[string]any{"object": &object, "array": &array, "string": new(string), "integer": new(int64), "number": new(float64), "boolean": new(bool)}[s.Type]
	if err := json.Unmarshal(text, target); err != nil || string(text) == "null" {
		t.Errorf("%s is %.40s, which is no %s", where, text, s.Type)
	}
	for _, item := range array {
		d.compareValue(t, where+"[]", s.Items, item)
	}
	for name, property := range s.Properties {
		if value, ok := object[name]; ok {
			d.compareValue(t, where+"."+name, property, value)
		} else if slices.Contains(s.Required, name) {
			t.Errorf("%s lacks %s", where, name)
		}
	}
}
