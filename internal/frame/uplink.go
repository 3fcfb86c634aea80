package frame

import (
	"errors"
	"fmt"

	"github.com/sdrd-radio/sdrd/internal/waveform"
)

// In an uplink, several users send to one receiver in rounds. Each sends its
// preamble and header alone, in a slot of its own, and then all send their
// payloads at once.
const (
	minUsers = 2
	// MaxUsers is the most that a header can count.
	MaxUsers = 1 << usersBits
	// defaultUserSubcarriers leaves each user 26 active ones.
	defaultUserSubcarriers = 32

	// uplinkAntennaMode marks the header, whose last byte is then a sharing.
	uplinkAntennaMode = 2
	usersBits         = 5
	allocationBits    = 3
)

// sharing is what a header says of the uplink. It is zero for a plain frame.
type sharing struct {
	users      int
	allocation allocationKind
}

func (s sharing) put(fields *bitFields) {
	if s.users > 0 {
		fields.put(s.users-1, usersBits)
		fields.put(int(s.allocation), allocationBits)
	}
}

func takeSharing(fields *bitFields, antennaMode int) sharing {
	if antennaMode != uplinkAntennaMode {
		return sharing{}
	}
	return sharing{fields.take(usersBits) + 1, allocationKind(fields.take(allocationBits))}
}

// unexpected describes a frame to a receiver that is set up for another sharing.
func (s sharing) unexpected() UnsupportedError {
	if s.users == 0 {
		return "a frame of a single user: remove users"
	}
	if s.allocation == overlaid {
		return UnsupportedError(fmt.Sprintf("an uplink frame: set users = %d", s.users))
	}
	return UnsupportedError(fmt.Sprintf("an uplink frame: set users = %d, with the %s allocation", s.users, s.allocation))
}

func (s Spec) namesUplink() bool {
	return s.Users != 0 || s.Allocation != "" || s.AllocationBlock != 0 || s.UserSubcarriers != nil
}

func checkUsers(users int) error {
	if users < minUsers || users > MaxUsers {
		return fmt.Errorf("users = %d is out of range: use %d to %d", users, minUsers, MaxUsers)
	}
	return nil
}

// newUplink returns the format of the whole band, which holds those of the users.
func newUplink(spec Spec) (*Format, error) {
	if spec.Users == 0 {
		return nil, errors.New("an allocation shares the band between users: set users, or remove the allocation")
	}
	if err := checkUsers(spec.Users); err != nil {
		return nil, err
	}
	if config, err := spec.waveformConfig(); err == nil && config.Kind != waveform.OFDM || spec.isWiFi() {
		return nil, fmt.Errorf("the %s profile has one user at a time: remove users, or use the ofdm or fbmc profile", spec.Profile)
	}
	if spec.Subcarriers == 0 {
		spec.Subcarriers = defaultUserSubcarriers * spec.Users
	}
	f, err := newNative(spec)
	if err != nil {
		return nil, err
	}
	kind, lists, err := spec.allocate(&f.Payload)
	if err != nil {
		return nil, err
	}
	f.dialect, f.Users = f.nativeDialect(f.Waveform.Kind, sharing{spec.Users, kind}), make([]*Format, spec.Users)
	for slot, active := range lists {
		pilots, err := spec.userPilots(slot, active)
		if err != nil {
			return nil, err
		}
		user := *f
		user.Payload = newGrid(f.Payload.Subcarriers, f.Payload.Prefix, active, pilots, []complex64{pilotValue}, f.HeaderSymbols)
		f.Users[slot] = &user
	}
	return f, nil
}

// Slot is the place of a node among the users of an uplink, and otherwise 0.
func (f *Format) Slot(node uint8) int { return int(node) % max(len(f.Users), 1) }

// For returns the format of a node's frames, which is f unless f has Users.
func (f *Format) For(node uint8) *Format {
	if f.Users == nil {
		return f
	}
	return f.Users[f.Slot(node)]
}

// SlotSamples is the length of a head and of the guard that follows it.
func (f *Format) SlotSamples() int { return f.HeadSamples() + f.Header.Prefix }

// RoundSamples is the length of a round in which every user sends a frame of h's
// mode and length. Without Users it is that of the frame.
func (f *Format) RoundSamples(h Header) int {
	longest := f.Samples(h)
	for slot := range f.Users {
		h.Source = uint8(slot)
		longest = max(longest, slot*f.SlotSamples()+f.Samples(h))
	}
	return longest
}
