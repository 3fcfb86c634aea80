package study

import (
	"cmp"
	"fmt"
	"strings"
)

// Markdown returns a section of the manual for a result, which command gave.
func (s Study) Markdown(result Result, command string) string {
	var page, remarks strings.Builder
	fmt.Fprintf(&page, "### %s\n\n%s. Code: `%s`. Command: `%s`\n\n", s.Title, s.Source, strings.Join(s.Code, "`, `"), command)
	page.WriteString("| Quantity | Thesis | Ours | Agrees if | Verdict |\n|---|---|---|---|---|\n")
	numbers := map[string]int{}
	for _, f := range result.Findings {
		verdict := string(f.Verdict())
		if remark := f.Remark(); remark != "" {
			if numbers[remark] == 0 {
				numbers[remark] = len(numbers) + 1
				fmt.Fprintf(&remarks, "%d. %s\n", numbers[remark], remark)
			}
			verdict += fmt.Sprintf(" (%d)", numbers[remark])
		}
		for _, cell := range []string{f.What, f.Thesis, f.OursText(), f.Test.String(), verdict} {
			fmt.Fprintf(&page, "| %s ", strings.ReplaceAll(cmp.Or(cell, "-"), "|", `\|`))
		}
		page.WriteString("|\n")
	}
	if remarks.Len() > 0 {
		page.WriteString("\n" + remarks.String())
	}
	return page.String() + "\n"
}
