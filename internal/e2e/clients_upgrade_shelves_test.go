//go:build clients

package e2e

import "slices"

// shelf is the part of the stock that one feature stores, for features that the first release lacks.
type shelf interface {
	// use shows that each row still does its job.
	use(v runningVersion)
	// useRestored does the same after a restore, and finds ended what docs/backup.md says that a restore ends.
	useRestored(v runningVersion)
}

// The migrations by which a release is known to have a feature.
const (
	withCallers = "00007_callers.sql"
	withPhones  = "00008_phones.sql"
)

// shelves are filled from the top and used from the bottom, so put what expires soonest last.
var shelves = []struct {
	needs string
	fill  func(runningVersion) shelf
}{
	{withPhones, fillPlaces},
	{withCallers, fillInvitations},
	{withCallers, fillCallers},
	{withCallers, fillWindows},
	{withCallers, fillSSOFlows},
	{withPhones, fillPhones},
	{withPhones, fillPush},
	{withCallers, fillLinks},
}

// fillShelves fills the shelves that the release under test has, and returns them in the order of their use.
func (v runningVersion) fillShelves() (filled []shelf) {
	for _, kind := range shelves {
		if v.around.release.has(kind.needs) {
			filled = append(filled, kind.fill(v))
		}
	}
	slices.Reverse(filled)
	return filled
}
