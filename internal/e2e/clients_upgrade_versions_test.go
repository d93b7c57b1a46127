//go:build clients

package e2e

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
)

// release is one line of .ci/releases.
type release struct {
	name   string
	source string        // a folder
	binary func() string // builds the program on first use, and returns its path
}

var releases = sync.OnceValue(func() (all []release) {
	// go test repeats a cached result unless a file that the test itself opened has changed.
	must(os.ReadFile("../../.ci/releases"))
	must(os.ReadDir("../../cmd/stepgate"))
	for line := range strings.Lines(outputOf(exec.Command("../../.tools/releases"))) {
		name, source, _ := strings.Cut(strings.TrimSpace(line), " ")
		all = append(all, release{name, source, sync.OnceValue(func() string { return buildRelease(source) })})
	}
	return all
})

// forEachRelease runs a test once for each release, in parallel and under the release's name.
func forEachRelease(t *testing.T, test func(*testing.T, release)) {
	t.Parallel()
	for _, r := range releases() {
		t.Run(r.name, func(t *testing.T) {
			t.Parallel()
			test(t, r)
		})
	}
}

// migrations lists the release's migration files in order.
func (r release) migrations() []string {
	return must(filepath.Glob(filepath.Join(r.source, "db/migrations/*.sql")))
}

func (r release) has(migration string) bool {
	return slices.Contains(r.migrations(), filepath.Join(r.source, "db/migrations", migration))
}

// buildRelease returns the path of the program. Go links it only if it is missing or stale.
func buildRelease(source string) string {
	path := filepath.Join(source, ".build", "stepgate")
	// Go would stamp it with the commit of the checkout around it.
	outputOf(exec.Command("go", "-C", source, "build", "-buildvcs=false", "-ldflags=-X main.release="+filepath.Base(source), "-o", path, "./cmd/stepgate"))
	return path
}

func outputOf(cmd *exec.Cmd) string {
	var complaints strings.Builder
	cmd.Stderr = &complaints
	out, err := cmd.Output()
	if err != nil {
		panic(fmt.Sprintf("%v: %v\n%s", cmd.Args, err, &complaints))
	}
	return string(out)
}

// installation is one version of the program, with its settings.
type installation struct {
	binary     string
	isReleased bool
	env        settings
	around     *surroundings
}

// bothVersions sets up the release and today's code on the same storage, with every
// feature of the release turned on. It builds both now, so that nothing a test makes expires during a build.
func (r release) bothVersions(t *testing.T, storage settings) (released, present installation) {
	env, around := surround(t, r, storage)
	return installation{r.binary(), true, env, around}, installation{binaryPath(), false, env, around}
}

// isOlderThan is true when a release reads what today's code has written.
func (i installation) isOlderThan(other installation) bool { return i.isReleased && !other.isReleased }

func (i installation) command(t *testing.T, args ...string) *exec.Cmd {
	cmd := i.env.command(t, args...)
	cmd.Path, cmd.Args[0] = i.binary, i.binary
	cmd.Env = append(cmd.Env, i.around.variables...)
	return cmd
}

func (i installation) run(t *testing.T, args ...string) string {
	t.Helper()
	return succeeds(t, i.command(t, args...))
}

// runningVersion is an installation that serves.
type runningVersion struct {
	installation
	*service
	process *process
}

func (i installation) serve(t *testing.T) runningVersion {
	t.Helper()
	p := launch(t, i.command(t, "serve", "--dev"))
	return runningVersion{i, p.service(t), p}
}
