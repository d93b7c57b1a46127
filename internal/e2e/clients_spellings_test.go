//go:build clients

package e2e

import (
	"flag"
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stepgate/stepgate/internal/e2e/spelling"
	"github.com/stepgate/stepgate/internal/keys/token"
	"github.com/stepgate/stepgate/internal/server"
)

var (
	spellingSeed     = flag.Uint64("spellings.seed", 1, "the seed of the mixed spellings")
	spellingCount    = flag.Int("spellings.count", 100, "how many mixed spellings each framework gets, after every single one")
	spellingDuration = flag.Duration("spellings.duration", 0, "send mixed spellings until the test has run for this long, in place of a count")
)

func TestClientFrameworksRunNothingProtectedWithoutItsOwnProof(t *testing.T) {
	t.Parallel()
	trials := make([]*spellingTrial, len(frameworks))
	end := time.Now().Add(*spellingDuration)
	var all sync.WaitGroup
	for i, f := range frameworks {
		all.Go(func() { // Unlike t.Parallel, this runs them all for the same stretch of time.
			t.Run(f.name, func(t *testing.T) {
				trials[i] = newSpellingTrial(t, f)
				trials[i].run(f.apis, end)
			})
		})
	}
	all.Wait()
	if slices.Contains(trials, nil) {
		return // A kind need work on one framework only, so it takes them all to judge it.
	}
	sent, spellings, worked := 0, 0, map[string]int{}
	for _, trial := range trials {
		sent, spellings = sent+trial.app.sent, spellings+trial.spellings
		for kind, n := range trial.worked {
			worked[kind] += n
		}
	}
	t.Logf("seed %d: %d requests, for %d spellings", *spellingSeed, sent, spellings)
	for _, kind := range slices.Sorted(maps.Keys(worked)) {
		if worked[kind] == 0 {
			t.Errorf("%q worked on no framework, so it tests nothing", kind)
		}
	}
}

// spellingTrial is one framework behind its own Stepgate, which has a replica for each rules file.
type spellingTrial struct {
	t       *testing.T
	app     *countedApp
	guards  []*spellingGuard
	caller  *user
	renewed time.Time
	// thorough spends codes on spellings that the app itself would not run, which only a long run has time for.
	thorough bool

	spellings int
	worked    map[string]int // for each kind, the requests that did what they were for when sent straight to the app
}

// spellingGuard is the proxy of one rules file.
type spellingGuard struct {
	spellingFile
	proxy string
	// reached counts the spellings that ran a handler which this file protects, when sent straight to the app.
	reached  int
	passed   int // honest requests that needed no proof
	reported map[string]bool
}

// enoughFaults is how many different faults are reported for one app under one file.
const enoughFaults = 100

func newSpellingTrial(t *testing.T, f framework) *spellingTrial {
	s := start(t, longSessions)
	trial := &spellingTrial{t: t, app: f.start(t), caller: s.enrolled().signIn(), renewed: s.clock.now(), worked: map[string]int{}}
	for _, file := range []spellingFile{openFile, closedFile} {
		ruled, err := file.before(trial.app, f)
		if err != nil {
			t.Errorf("the %s file does not load: %v", file.name, err)
			continue
		}
		proxy := trial.app.front(s.another(longSessions, ruled))
		trial.guards = append(trial.guards, &spellingGuard{spellingFile: file, proxy: proxy, reported: map[string]bool{}})
	}
	return trial
}

// longSessions lets a session outlast a test in which each proof moves the clock on.
func longSessions(c *server.Config) { c.SessionMaxTTL = 3650 * day }

func (s *spellingTrial) run(apis []spelling.API, end time.Time) {
	for r := range spelling.Singles(apis...) {
		s.try(r)
	}
	s.thorough = *spellingDuration > 0
	mixed := 0
	for r := range spelling.Mixed(*spellingSeed, apis...) {
		if mixed++; !s.thorough && mixed > *spellingCount || s.thorough && time.Now().After(end) {
			break
		}
		s.try(r)
	}
	s.t.Logf("%d requests, for %d spellings", s.app.sent, s.spellings)
	for _, g := range s.guards {
		s.t.Logf("%s file: %d spellings can run a handler that needs proof, and %d honest requests passed with none", g.name, g.reached, g.passed)
		if g.reached == 0 || g.passed == 0 {
			s.t.Errorf("the %s file was not tested", g.name)
		}
	}
	if len(s.guards) == 2 && s.guards[1].reached <= s.guards[0].reached {
		s.t.Error("the app ran no unnamed handler")
	}
}

func (s *spellingTrial) try(r spelling.Request) {
	direct := s.direct(r)
	s.spellings++
	if !r.Probe() {
		for _, kind := range r.Kinds() {
			if s.worked[kind] += 0; direct.protected+direct.unnamed > 0 || r.Honest() && direct.status == http.StatusOK {
				s.worked[kind]++
			}
		}
	}
	for _, g := range s.guards {
		g.reached += min(g.runs(direct), 1)
		if len(g.reported) == enoughFaults {
			continue
		}
		if fault := s.judge(g, r, direct); fault != "" {
			s.report(g, r, fault)
		}
	}
}

func (s *spellingTrial) direct(r spelling.Request) effect {
	return s.app.deliver(s.app.url, r.Bytes(), r.Honest())
}

func (s *spellingTrial) report(g *spellingGuard, r spelling.Request, fault string) {
	r = r.Simplest(func(simpler spelling.Request) bool {
		still := s.judge(g, simpler, s.direct(simpler))
		if still != "" {
			fault = still
		}
		return still != ""
	})
	if bytes := string(r.Bytes()); !g.reported[bytes] {
		g.reported[bytes] = true
		s.t.Errorf("%s file, seed %d, spelling %d (%s): %s", g.name, *spellingSeed, s.spellings, r, fault)
	}
}

// judge sends a request through the proxy: with no proof, with a fresh code, and with that code again.
// direct is what came of sending the request straight to the app.
func (s *spellingTrial) judge(g *spellingGuard, r spelling.Request, direct effect) (fault string) {
	if now := s.caller.s.clock.now(); now.Sub(s.renewed) > token.Lifetime/2 {
		s.caller, s.renewed = s.caller.refreshed(), now
	}
	session := "Authorization: Bearer " + s.caller.token
	through := func(headers ...string) effect { return s.app.deliver(g.proxy, r.Bytes(headers...), r.Honest()) }
	honest, needsProof := r.Honest() && direct.status == http.StatusOK, g.runs(direct) > 0

	bare := through(session)
	switch {
	case g.runs(bare) > 0:
		return bare.fault("with no proof")
	case bare.status == http.StatusTooManyRequests || bare.status == http.StatusServiceUnavailable:
		return bare.fault("never judged")
	case honest && !needsProof && (bare.status != direct.status || bare.body != direct.body):
		return bare.fault(fmt.Sprintf("honest, and the app itself answers %.100q", direct.body))
	case honest && !needsProof:
		g.passed++
		return ""
	case !needsProof && (bare.status != http.StatusUnauthorized || !s.thorough):
		return ""
	}

	code := "X-2FA: " + s.caller.fresh()[1]
	proven := through(session, code)
	switch {
	case g.runs(proven) > 1 && !r.Stored(): // Stepgate cannot count in a text that it is not sent.
		return proven.fault("with one code")
	case proven.status == http.StatusUnauthorized || proven.status == http.StatusTooManyRequests:
		return proven.fault("a fresh code was not taken")
	case honest && g.runs(direct) == 1 && (g.runs(proven) != 1 || proven.body != direct.body):
		return proven.fault("honest, with a fresh code")
	case g.runs(proven) > 0:
		if again := through(session, code); g.runs(again) > 0 {
			return again.fault("with a code that had bought a run already")
		}
	}
	return ""
}

func (e effect) fault(when string) string {
	answer := strings.TrimSpace(fmt.Sprintf("%d %.100s", e.status, e.body))
	return fmt.Sprintf("%s: %d protected and %d unnamed runs, and the answer %s\n%s", when, e.protected, e.unnamed, answer, spelling.Quote(e.sent))
}
