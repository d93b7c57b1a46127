package draft

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/stepgate/stepgate/internal/gateway/reading"
	"github.com/stepgate/stepgate/internal/gateway/rules"
)

// maxDraftBytes is the most that rules.Load reads.
const maxDraftBytes = 1 << 20

var errDraftTooLarge = errors.New("the draft would be over 1 MiB, which is the most for a rules file; " +
	"draft from a part of the API, since writes: approval covers the rest")

// line is a rule of the draft.
type line struct {
	method, route string
	path          path
	level         rules.Level
	describe      string
	comment       string
}

// test is an entry of the draft's tests.
type test struct {
	method, path string
	needs        rules.Level
}

// compose asks the gateway's own matcher what the lines mean together, so that the draft says what will happen.
func compose(api source) ([]byte, error) {
	lines := linesFor(api.writes)
	text := render(api.notes, lines, nil)
	if len(text) > maxDraftBytes {
		return nil, errDraftTooLarge
	}
	file, err := rules.Parse(text)
	if err != nil {
		return nil, fmt.Errorf("the draft is not a valid rules file, which is a fault in Stepgate: %w", err)
	}
	for i, l := range lines {
		// No literal segment has braces, so only a wildcard matches this value.
		if l.level == rules.StepUp && (test{l.method, l.path.filled("{}"), rules.Approval}).passes(file) {
			lines[i].level, lines[i].comment = rules.Approval, cmp.Or(l.comment, "An overlapping rule needs approval, and the strictest wins.")
		}
	}
	if text = render(api.notes, lines, testsFor(lines, file)); len(text) > maxDraftBytes {
		return nil, errDraftTooLarge
	}
	return text, nil
}

// linesFor returns one line for each route, in the order of the paths.
func linesFor(writes []write) (lines []line) {
	positions := map[string]int{}
	for _, w := range writes {
		next := line{method: w.method, route: w.path.String(), path: w.path, level: rules.StepUp, describe: w.describe()}
		if w.isGrave() {
			next.level = rules.Approval
		}
		if w.maySignIn() {
			next.comment = "Is this the sign-in route?"
		}
		key := w.method + w.path.shape()
		i, seen := positions[key]
		if !seen {
			positions[key], lines = len(lines), append(lines, next)
			continue
		}
		if next.level == rules.Approval {
			lines[i].level = rules.Approval
		}
		if lines[i].describe != next.describe { // The summary of one operation would mislead someone who approves the other.
			lines[i].describe = ""
		}
	}
	slices.SortFunc(lines, func(a, b line) int {
		return cmp.Or(strings.Compare(a.route, b.route), slices.Index(reading.KnownMethods, a.method)-slices.Index(reading.KnownMethods, b.method))
	})
	return lines
}

// testsFor returns a read, a write of each level, and a write that no rule names.
// It passes over sign-in routes, which the reviewer is asked to change.
func testsFor(lines []line, file *rules.File) []test {
	tests := []test{{http.MethodGet, "/", rules.Public}}
	for _, needs := range []rules.Level{rules.StepUp, rules.Approval} {
		for _, l := range lines {
			if t := (test{l.method, l.path.filled("1"), needs}); l.comment == "" && l.level == needs && t.passes(file) {
				tests = append(tests, t)
				break
			}
		}
	}
	for _, unlisted := range []string{"/not-listed", "/not/listed/in/this/file"} {
		if t := (test{http.MethodPost, unlisted, rules.Approval}); t.passes(file) {
			return append(tests, t)
		}
	}
	return tests
}

func (t test) passes(file *rules.File) bool {
	judgement, _, err := file.Try(context.Background(), rules.Example{Method: t.method, Target: t.path})
	return err == nil && judgement.Rule.Level == t.needs
}
