package units

import (
	"fmt"
	"strconv"
	"strings"
)

// maxListLength keeps a mistyped range from filling the memory.
const maxListLength = 1 << 16

// ParseList reads whole numbers and inclusive ranges between commas, such as
// "-26..-1,1..26". A blank text gives an empty list that is not nil.
func ParseList(text string) ([]int, error) {
	list := []int{}
	if strings.TrimSpace(text) == "" {
		return list, nil
	}
	for item := range strings.SplitSeq(typography.Replace(text), ",") {
		first, last, err := parseRange(strings.TrimSpace(item))
		if err != nil {
			return nil, err
		}
		if int64(len(list))+last-first >= maxListLength {
			return nil, fmt.Errorf("the list is longer than %d entries", maxListLength)
		}
		for n := first; n <= last; n++ {
			list = append(list, int(n))
		}
	}
	return list, nil
}

func parseRange(item string) (first, last int64, err error) {
	from, to, isRange := strings.Cut(item, "..")
	if !isRange {
		to = from
	}
	first, errFirst := strconv.ParseInt(strings.TrimSpace(from), 10, 32)
	last, errLast := strconv.ParseInt(strings.TrimSpace(to), 10, 32)
	if errFirst != nil || errLast != nil {
		return 0, 0, fmt.Errorf("%q is neither a whole number nor a range: write a list like -26..-1,1..26", item)
	}
	if last < first {
		return 0, 0, fmt.Errorf("the range %q runs backwards: write %d..%d", item, last, first)
	}
	return first, last, nil
}
