package server

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"reflect"
	"slices"
	"strings"

	"github.com/sdrd-radio/sdrd/internal/daemon"
	"github.com/sdrd-radio/sdrd/internal/keys"
	"github.com/sdrd-radio/sdrd/internal/setup"
	"github.com/sdrd-radio/sdrd/radio"
	"github.com/sdrd-radio/sdrd/rx"
)

// settings have the keys of the config file, with a dot after a table's name.
type settings map[string]json.RawMessage

type configAnswer struct {
	Settings settings            `json:"settings"`
	Live     []string            `json:"live"`
	Choices  map[string][]string `json:"choices"`
}

func (a *api) getConfig(w http.ResponseWriter, _ *http.Request) {
	config, shown := a.daemon.Config(), settings{}
	for _, key := range setup.Keys() {
		value, ok := keys.Value(&config, key.Name)
		if !ok || key.Name == "token" || !slices.Contains(key.Commands, "run") {
			continue
		}
		if length := reflect.Indirect(value); key.Kind == "time" && length.IsValid() {
			value = reflect.ValueOf(fmt.Sprint(length))
		}
		var err error
		if shown[key.Name], err = json.Marshal(value.Interface()); err != nil {
			refuse(w, http.StatusInternalServerError, "cannot list the settings: %v", err)
			return
		}
	}
	answer(w, http.StatusOK, configAnswer{shown, append([]string{}, a.daemon.LiveKeys()...), choices()})
}

func choices() map[string][]string {
	var estimators []string
	for _, e := range rx.Estimators() {
		estimators = append(estimators, e.Name)
	}
	return map[string][]string{
		"profile": {"ofdm", "gfdm", "cfbmc", "fbmc", "wifi"}, "mod": {"bpsk", "qpsk", "qam16", "qam64", "qam256"},
		"mbps": {"6", "9", "12", "18", "24", "36", "48", "54"}, "estimator": estimators,
		"fec": {"none", "conv-1/3", "conv-1/2", "conv-2/3", "conv-3/4", "ldpc-1/2", "ldpc-2/3", "ldpc-3/4", "ldpc-5/6"},
	}
}

func (a *api) changeConfig(w http.ResponseWriter, r *http.Request) {
	body, ok := readBody[settings](w, r)
	if !ok {
		return
	}
	change, err := body.change()
	if err != nil {
		refuse(w, http.StatusBadRequest, "%v; nothing was changed", err)
		return
	}
	switch err := a.apply(change); {
	case errors.Is(err, radio.ErrConfig):
		refuse(w, http.StatusUnprocessableEntity, "%.400s; nothing was changed", err)
	case err != nil:
		refuse(w, http.StatusServiceUnavailable, "%v", err)
	default:
		a.getConfig(w, r)
	}
}

func (a *api) apply(change []daemon.Setting) error {
	a.changing.Lock()
	defer a.changing.Unlock()
	if err := a.daemon.Apply(change); err != nil {
		return err
	}
	if live := a.recording.Load(); live != nil {
		live.Retune(a.tuning(live.Node()))
	}
	return nil
}

// change writes each value as the command line has it.
func (s settings) change() ([]daemon.Setting, error) {
	if len(s) == 0 {
		return nil, errors.New(`name at least one setting, such as {"mod": "qam16"}`)
	}
	var change []daemon.Setting
	for _, key := range slices.Sorted(maps.Keys(s)) {
		text, err := flagText(s[key])
		if err != nil {
			return nil, fmt.Errorf("%.60q: %w", key, err)
		}
		change = append(change, daemon.Setting{Key: key, Value: text})
	}
	return change, nil
}

func flagText(value json.RawMessage) (text string, err error) {
	switch value[0] {
	case '"':
		err = json.Unmarshal(value, &text)
		return text, err
	case '[':
		var items []string
		var list []json.RawMessage
		err = json.Unmarshal(value, &list)
		for _, item := range list {
			items = append(items, strings.Trim(string(item), `"`))
		}
		return strings.Join(items, ","), err
	case '{':
		return "", errors.New(`write a table's keys with a dot, such as "sim.snr-db"`)
	case 'n':
		return "off", nil
	}
	return string(value), nil
}
