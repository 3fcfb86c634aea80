package daemon

import (
	"cmp"
	"slices"
	"strings"

	"github.com/sdrd-radio/sdrd/internal/frame"
	"github.com/sdrd-radio/sdrd/internal/keys"
	"github.com/sdrd-radio/sdrd/internal/setup"
	"github.com/sdrd-radio/sdrd/radio"
)

// The levels of a frame by default, in dBFS.
const nativeLevel, wifiLevel = -12.0, -19.0

// Config returns the settings in force. On the simulated radio SimClean is set and Sim is the whole channel.
func (d *Daemon) Config() setup.Config {
	config := d.plan.Load().config
	if d.medium != nil {
		config.Sim, config.SimClean = new(config.SimChannel()), true
	}
	return config
}

// LiveKeys names the keys that Apply can change on this device.
func (d *Daemon) LiveKeys() []string {
	live := append(d.nodes[0].radio.LiveKeys(), "ack", "retries", "adapt", "queue")
	if !d.plan.Load().hasPort() {
		live = append(live, "traffic", "length")
	}
	if d.users != nil { // their transmitters stay as they are
		live = []string{"uplink-solver"}
	}
	for _, key := range setup.Keys() {
		if d.medium != nil && strings.HasPrefix(key.Name, "sim.") {
			live = append(live, key.Name)
		}
	}
	return live
}

// Apply makes all of a change, or none of it. A refusal matches radio.ErrConfig.
// A key that is not live may be named with the value that it has.
func (d *Daemon) Apply(change []Setting) error {
	d.applying.Lock()
	defer d.applying.Unlock()
	if d.ended.Load() != nil {
		return radio.ErrClosed
	}
	old := d.plan.Load()
	next, err := d.planChange(old, change)
	if err != nil {
		return refused{err}
	}
	// The channel is the one part that can be put back. The simulated nodes are
	// alike, so the second takes whatever the first does.
	if d.medium != nil {
		if err := d.medium.SetChannel(next.config.SimChannel()); err != nil {
			return refused{err}
		}
	}
	for _, n := range d.nodes {
		if err := n.radio.Reconfigure(next.config.Config); err != nil {
			if d.medium != nil {
				_ = d.medium.SetChannel(old.config.SimChannel()) // it has taken this one before
			}
			return err
		}
		n.adopt(next)
	}
	d.plan.Store(next)
	d.changes.Add(1)
	changed := keys.Changes(&old.config, &next.config)
	d.log.Info().Strs("keys", changed).Msg("the settings have changed")
	if next.config.Calibration != "" && slices.ContainsFunc(changed, func(key string) bool { return key == "freq" || strings.HasSuffix(key, "-gain") }) {
		d.log.Warn().Msgf("calibration %s may not hold at another frequency or gain", next.config.Calibration)
	}
	return nil
}

func (d *Daemon) planChange(old *plan, change []Setting) (*plan, error) {
	config := old.config
	for _, s := range change {
		if err := s.applyTo(&config); err != nil {
			return nil, err
		}
	}
	live := d.LiveKeys()
	for _, key := range keys.Changes(&old.config, &config) {
		if !slices.Contains(live, key) {
			return nil, refusal("%s cannot change while sdrd runs on this device: start it again with the new value", key)
		}
	}
	if (config.Profile == frame.WiFi) != old.pattern.WiFi {
		d.crossFamilies(&config, change)
	}
	next, err := newPlan(config)
	switch {
	case err != nil:
		return nil, err
	case next.traffic != old.traffic && next.hasPort():
		return nil, refusal("traffic cannot become %s while sdrd runs: start it again", next.traffic)
	case next.traffic == trafficUDP && next.link.Plain() != old.link.Plain():
		return nil, refusal("this would add or remove the link header, and garble the datagrams in flight: keep ack or adapt on, or start again")
	case old.tun.MTU > next.maxPacketBytes && next.traffic == trafficTUN:
		return nil, refusal("a frame would no longer hold the mtu of %d: start again with a lower one", old.tun.MTU)
	}
	return next, nil
}

func (s Setting) applyTo(config *setup.Config) error {
	if strings.TrimSpace(s.Value) == "" {
		return config.Unset(s.Key)
	}
	return config.Set(s.Key, s.Value)
}

// crossFamilies drops the mode of the profile that is being left, unless the
// change names it. The simulated channel's levels refer to the first frames', so
// there the level stays.
func (d *Daemon) crossFamilies(config *setup.Config, change []Setting) {
	stale, level := []string{"mbps"}, wifiLevel
	if config.Profile == frame.WiFi {
		stale, level = []string{"mod", "fec"}, nativeLevel
	}
	for _, key := range stale {
		if !slices.ContainsFunc(change, func(s Setting) bool { return s.Key == key }) {
			_ = config.Unset(key) // it is a key
		}
	}
	if d.medium != nil {
		config.LevelDBFS = cmp.Or(config.LevelDBFS, &level)
	}
}
