package rules

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"
)

// Level is what a request must show, from least to most.
type Level int

// The levels.
const (
	Public Level = iota
	Session
	StepUp
	Approval
	// Refused is for a request that no proof lets through.
	Refused
)

var levelNames = []string{"public", "session", "step-up", "approval", "refused"}

func (l Level) String() string { return levelNames[l] }

const maxWithin = 24 * time.Hour

// Requirement is a level and, for a step-up, how long one code counts.
type Requirement struct {
	Level  Level
	Within time.Duration
}

// ParseRequirement reads the require and within of a rule; within may be empty.
func ParseRequirement(require, within string) (r Requirement, err error) {
	if r.Level = Level(slices.Index(levelNames, require)); r.Level < Public {
		return r, fmt.Errorf("%.20q is not one of public, session, step-up, approval and refused", require)
	}
	if within == "" {
		return r, nil
	}
	if r.Level != StepUp {
		return r, errors.New("within goes only with require: step-up")
	}
	if r.Within, err = time.ParseDuration(within); err != nil || r.Within <= 0 || r.Within > maxWithin {
		return r, errors.New("write within as a duration of up to 24h, such as 5m")
	}
	return r, nil
}

func (r Requirement) String() string {
	if r.Within > 0 {
		return levelNames[r.Level] + " within " + r.Within.String()
	}
	return levelNames[r.Level]
}

// StricterThan orders requirements. A shorter window is stricter, and no window is strictest.
func (r Requirement) StricterThan(other Requirement) bool { return r.compare(other) > 0 }

func (r Requirement) compare(other Requirement) int {
	return cmp.Or(cmp.Compare(r.Level, other.Level), cmp.Compare(other.Within, r.Within))
}
