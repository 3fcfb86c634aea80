package frame

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
)

// allocationKind is a way to deal out the subcarriers, numbered as in the header.
type allocationKind int

const (
	interleaved allocationKind = iota
	blockInterleaved
	contiguous
	listed
)

var allocationNames = []string{"interleaved", "block-interleaved", "block", "listed"}

const defaultAllocationBlock = 4

func (k allocationKind) String() string {
	if int(k) >= len(allocationNames) {
		return fmt.Sprintf("unknown (number %d)", int(k))
	}
	return allocationNames[k]
}

func (s Spec) allocationKind() (allocationKind, error) {
	kind := allocationKind(slices.Index(allocationNames, strings.ToLower(s.Allocation)))
	switch {
	case s.Allocation != "":
	case s.UserSubcarriers != nil:
		kind = listed
	case s.AllocationBlock != 0:
		kind = blockInterleaved
	default:
		kind = interleaved
	}
	switch {
	case kind < 0:
		return 0, fmt.Errorf("unknown allocation %q: use one of %s", s.Allocation, strings.Join(allocationNames, ", "))
	case kind != listed && s.UserSubcarriers != nil:
		return 0, fmt.Errorf("the %s allocation chooses the subcarriers itself: remove allocation or user-subcarriers", kind)
	case kind != blockInterleaved && s.AllocationBlock != 0:
		return 0, errors.New("allocation-block is for the block-interleaved allocation: remove it, or use that")
	case s.AllocationBlock < 0 || s.AllocationBlock > maxSubcarriers:
		return 0, fmt.Errorf("allocation-block = %d is out of range: use 1 to %d subcarriers", s.AllocationBlock, maxSubcarriers)
	}
	return kind, nil
}

// allocate returns each user's share of the band, in ascending order.
func (s Spec) allocate(band *Grid) (allocationKind, [][]int, error) {
	kind, err := s.allocationKind()
	if err != nil {
		return 0, nil, err
	}
	if kind == listed {
		lists, err := s.listedSubcarriers(band)
		return kind, lists, err
	}
	lists, run := make([][]int, s.Users), 1
	if kind == blockInterleaved {
		run = cmp.Or(s.AllocationBlock, defaultAllocationBlock)
	}
	for i, k := range band.Active {
		slot := Bin(k, band.Subcarriers) / run % s.Users
		if kind == contiguous {
			slot = i * s.Users / len(band.Active)
		}
		lists[slot] = append(lists[slot], k)
	}
	return kind, lists, nil
}

func (s Spec) listedSubcarriers(band *Grid) ([][]int, error) {
	if len(s.UserSubcarriers) != s.Users {
		return nil, fmt.Errorf("user-subcarriers has %d lists for %d users: give one for each", len(s.UserSubcarriers), s.Users)
	}
	lists, owners := make([][]int, s.Users), map[int]int{}
	for slot, list := range s.UserSubcarriers {
		var err error
		if lists[slot], err = sortedSubcarriers(fmt.Sprintf("user-subcarriers, for user %d,", slot), list, band.Subcarriers); err != nil {
			return nil, err
		}
		for _, k := range lists[slot] {
			if owner, taken := owners[k]; taken {
				return nil, fmt.Errorf("the allocations of users %d and %d overlap on subcarrier %d: give it to one of them", owner, slot, k)
			}
			if _, active := slices.BinarySearch(band.Active, k); !active {
				return nil, fmt.Errorf("subcarrier %d of user %d is not active: add it to active, or remove it from user-subcarriers", k, slot)
			}
			owners[k] = slot
		}
	}
	return lists, nil
}

// userPilots returns the pilots among one user's subcarriers.
func (s Spec) userPilots(slot int, active []int) ([]int, error) {
	if len(active) <= minPilots {
		return nil, fmt.Errorf("the allocation of user %d is too small, with %d subcarriers: give it at least %d, for %d pilots and data, or use fewer users",
			slot, len(active), minPilots+1, minPilots)
	}
	if s.Pilots == nil {
		return spreadPilots(active), nil
	}
	pilots := slices.DeleteFunc(slices.Clone(active), func(k int) bool { return !slices.Contains(s.Pilots, k) })
	if len(pilots) < minPilots || len(pilots) == len(active) {
		return nil, fmt.Errorf("pilots lists %d of the %d subcarriers of user %d: list %d to %d of them", len(pilots), len(active), slot, minPilots, len(active)-1)
	}
	return pilots, nil
}
