package tomlfile

import (
	"fmt"
	"slices"
	"strings"
)

// BareName returns a key without its table.
func BareName(key string) string { return key[strings.LastIndex(key, ".")+1:] }

// UnknownKey returns the error for a name that is not among the known ones.
func UnknownKey(name string, known []string) error {
	nearest := Nearest(name, known)
	where := ""
	if table, key, inTable := strings.Cut(nearest, "."); inTable {
		nearest, where = key, " under ["+table+"]"
	} else if strings.Contains(name, ".") {
		where = ", above the first [table]"
	}
	return fmt.Errorf("unknown key %.60q; the nearest known key is %q%s", name, nearest, where)
}

// Nearest returns the known name most like name; there must be one.
// It looks at the name first and at the table second, since a key in
// the wrong table is as common as a misspelt one.
func Nearest(name string, known []string) string {
	name = strings.ToLower(name[:min(len(name), 100)])
	cost := func(key string) int {
		a, b := BareName(name), BareName(key)
		distance := editDistance(a, b)
		if len(a) >= 3 && (strings.Contains(a, b) || strings.Contains(b, a)) {
			distance = min(distance, 2) // "sample-rate", "snr"
		}
		return 1000*distance + editDistance(name, key)
	}
	return slices.MinFunc(known, func(a, b string) int { return cost(a) - cost(b) })
}

// editDistance is Levenshtein's.
func editDistance(a, b string) int {
	row := make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range len(a) {
		diagonal := row[0]
		row[0]++
		for j := range len(b) {
			if a[i] != b[j] {
				diagonal++
			}
			diagonal, row[j+1] = row[j+1], min(diagonal, row[j]+1, row[j+1]+1)
		}
	}
	return row[len(b)]
}
