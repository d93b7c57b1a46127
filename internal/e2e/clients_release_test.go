//go:build clients

package e2e

import (
	"encoding/json"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

// commandLineOf lists what the program in a source folder takes. It asks the
// parser, since --help leaves out choices and some defaults.
func commandLineOf(t *testing.T, source string) []string {
	describe := must(filepath.Abs("testdata/commandline/describe.go"))
	must(os.Stat(describe)) // for go test's cache
	overlay := must(json.Marshal(obj{"Replace": obj{filepath.Join(source, "cmd", "stepgate", "overlaid.go"): describe}}))
	return strings.Split(succeeds(t, exec.Command("go", "-C", source, "run", "-overlay", fileHolding(t, overlay), "./cmd/stepgate")), "\n")
}

func TestClientsKeepEveryReleasedCommandFlagSettingAndDefault(t *testing.T) {
	t.Parallel()
	present := commandLineOf(t, must(filepath.Abs("../..")))
	for _, r := range releases() {
		released := commandLineOf(t, r.source)
		contains(t, strings.Join(released, "\n"), "stepgate serve --listen is read from STEPGATE_LISTEN", "stepgate users delete --yes is also -y")
		for _, fact := range released {
			if !slices.Contains(present, fact) {
				t.Errorf("true of release %s, and no longer: %s", r.name, fact)
			}
		}
	}
}

func TestClientsFindReleasedMigrationsUnchanged(t *testing.T) {
	forEachRelease(t, func(t *testing.T, r release) {
		released, present := r.migrations(), must(filepath.Glob("../../db/migrations/*.sql"))
		if len(released) == 0 || len(present) < len(released) {
			t.Fatalf("the release has %d migrations, and there are now %d", len(released), len(present))
		}
		// They must also come first: goose refuses a new one that is older than the database.
		for i, path := range released {
			if name := filepath.Base(path); filepath.Base(present[i]) != name {
				t.Errorf("%s stands where the release has %s", filepath.Base(present[i]), name)
			} else if string(must(os.ReadFile(present[i]))) != string(must(os.ReadFile(path))) {
				t.Errorf("%s is released and must not change: add another migration", name)
			}
		}
	})
}

var (
	// The other YAML files among the examples, for Compose and Traefik, have none of these keys at the top.
	rulesFileKey   = regexp.MustCompile(`(?m)^(rules|default|writes):`)
	secretVariable = regexp.MustCompile(`secretEnv: *(\w+)`)
)

// exampleRules lists the rules files in the release's docs/examples.
func (r release) exampleRules(t *testing.T) (files []string) {
	check(t, filepath.WalkDir(filepath.Join(r.source, "docs/examples"), func(path string, _ fs.DirEntry, err error) error {
		if err == nil && filepath.Ext(path) == ".yaml" {
			files = append(files, path)
		}
		return err
	}))
	return slices.DeleteFunc(files, func(path string) bool { return !rulesFileKey.Match(must(os.ReadFile(path))) })
}

func TestClientsKeepEveryReleasedRulesFileValid(t *testing.T) {
	forEachRelease(t, func(t *testing.T, r release) {
		files := r.exampleRules(t)
		contains(t, strings.Join(files, "\n"), "docs/examples/rules.yaml")
		for _, file := range files {
			cmd := settings{}.command(t, "rules", "check", file)
			for _, named := range secretVariable.FindAllStringSubmatch(string(must(os.ReadFile(file))), -1) {
				cmd.Env = append(cmd.Env, named[1]+"="+strings.Repeat("secret", 8))
			}
			if said, err := cmd.CombinedOutput(); err != nil {
				t.Errorf("%s no longer passes rules check: %v\n%s", must(filepath.Rel(r.source, file)), err, said)
			}
		}
	})
}
