package gateway

import (
	"slices"
	"sync"

	"github.com/maypok86/otter/v2"
)

// manySessions is how many new sessions in a row make a subject's credential look as if it changed with use.
const manySessions = 5

// sessionWatch notices, under enforce: false, a caller who would lose every approval and window. Its zero value is ready.
type sessionWatch struct {
	once     sync.Once
	bySender *otter.Cache[string, sessionRun]
}

type sessionRun struct {
	recent  [manySessions]string
	changes int // in a row
	told    bool
}

// keepsChanging reports true once for a subject, when it has had many new sessions in a row.
// Someone who takes turns on a few devices has not.
func (w *sessionWatch) keepsChanging(subject, session string) (changing bool) {
	w.once.Do(func() { w.bySender = otter.Must(&otter.Options[string, sessionRun]{MaximumSize: 10_000}) })
	w.bySender.Compute(subject, func(run sessionRun, _ bool) (sessionRun, otter.ComputeOp) {
		if slices.Contains(run.recent[:], session) {
			run.changes = 0
			return run, otter.WriteOp
		}
		copy(run.recent[1:], run.recent[:])
		run.recent[0], run.changes = session, run.changes+1
		changing = run.changes >= manySessions && !run.told
		run.told = run.told || changing
		return run, otter.WriteOp
	})
	return changing
}
