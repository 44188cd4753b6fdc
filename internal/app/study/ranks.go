package study

import (
	"strings"

	"github.com/svfit/svfit/internal/app/study/calibration"
	"github.com/svfit/svfit/internal/text/align"
	"github.com/svfit/svfit/internal/text/lists"
)

// addRanks counts the record's ranks, or their absence, if its method is ranked.
func (m *MethodSummary) addRanks(r Record) {
	if m.Ranked == nil {
		return
	}
	if m.ranks == nil {
		m.ranks = calibration.NewTally(m.Label, m.Ranked)
	}
	m.ranks.Add(r.Ranks)
}

// calibrate judges the ranks of all methods together.
func (s *Summary) calibrate() {
	var tallies []*calibration.Tally
	for _, m := range s.Methods {
		if m.ranks != nil {
			tallies = append(tallies, m.ranks)
		}
	}
	s.Calibration = calibration.Judge(tallies)
}

// calibrationText returns the tests and their verdict after a blank line, or "" if nothing was ranked.
func (s *Summary) calibrationText() string {
	v := s.Calibration
	if v == nil {
		return ""
	}
	lines := append(lists.Of(v.Methods, (*calibration.Tally).Effort), v.Rule(), strings.Join(append([]string{v.Title() + "."}, v.Faults()...), "\n  "))
	return "\n" + align.Table("llrl", v.Rows()) + "\n" + strings.Join(lines, "\n") + "\n"
}
