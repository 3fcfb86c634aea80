package sweep

import (
	"fmt"
	"strconv"
	"strings"
)

// A Shard is a share of the points: every Count-th, from the Index-th on, counted from 1.
type Shard struct {
	Index int `json:"index"`
	Count int `json:"count"`
}

// ParseShard reads "i/n".
func ParseShard(text string) (Shard, error) {
	first, second, _ := strings.Cut(text, "/")
	index, indexErr := strconv.Atoi(first)
	count, countErr := strconv.Atoi(second)
	if s := (Shard{index, count}); indexErr == nil && countErr == nil && s.valid() {
		return s, nil
	}
	return Shard{}, fmt.Errorf("%.40q is not a shard: write i/n, with i from 1 to n and n up to %d", text, maxPoints)
}

func (s Shard) valid() bool { return s.Index >= 1 && s.Index <= s.Count && s.Count <= maxPoints }

func (s Shard) has(point int) bool { return point%s.Count == s.Index-1 }

func (s Shard) String() string { return fmt.Sprintf("%d/%d", s.Index, s.Count) }

// FileName is the name of the shard's checkpoint.
func (s Shard) FileName() string {
	if s.Count == 1 {
		return "checkpoint.json"
	}
	return fmt.Sprintf("shard-%d-of-%d.json", s.Index, s.Count)
}

// Merge joins the finished shards of one sweep, of which there is at least one path.
func Merge(paths []string) (*State, error) {
	var first, whole *State
	seen := map[int]string{}
	for _, path := range paths {
		s, err := Load(path)
		if err != nil {
			return nil, err
		}
		if first == nil {
			first, whole = s, NewState(s.Spec, Shard{1, 1})
		}
		difference := s.Spec.difference(first.Spec)
		if difference == "" && s.Shard.Count != first.Shard.Count {
			difference = fmt.Sprintf("--shard: %s against %s", s.Shard, first.Shard)
		}
		switch _, finished := s.Progress(); {
		case difference != "":
			return nil, fmt.Errorf("%s is from %w than %s (%s): merge the shards of one", path, ErrOtherSweep, paths[0], difference)
		case seen[s.Shard.Index] != "":
			return nil, fmt.Errorf("%s and %s are both shard %s: name it once", seen[s.Shard.Index], path, s.Shard)
		case finished < len(s.Points):
			return nil, fmt.Errorf("%s has finished %d of its %d points: run shard %s again to resume it", path, finished, len(s.Points), s.Shard)
		}
		seen[s.Shard.Index] = path
		for _, p := range s.Points {
			whole.Points[p.Index] = p
		}
	}
	for i := 1; i <= first.Shard.Count; i++ {
		if seen[i] == "" {
			return nil, fmt.Errorf("shard %s is missing, as %d of them are: run it, or name its file", Shard{i, first.Shard.Count}, first.Shard.Count-len(seen))
		}
	}
	return whole, nil
}
