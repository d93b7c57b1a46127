package e2e

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// checkedDraft drafts from a file, and returns the draft and its path once rules check has passed it within a screen.
func checkedDraft(t *testing.T, source string) (draft, path string) {
	t.Helper()
	draft = succeeds(t, settings{}.command(t, "rules", "draft", must(filepath.Abs(source))))
	path = filepath.Join(t.TempDir(), "rules.yaml")
	check(t, os.WriteFile(path, []byte(draft), 0o600))
	report, rows := succeeds(t, settings{}.command(t, "rules", "check", path)), 0
	for line := range strings.Lines(report) {
		rows += 1 + len(line)/100
	}
	if rows > 40 {
		t.Fatalf("rules check fills %d rows of 100 columns:\n%s", rows, report)
	}
	contains(t, report, "closed")
	return draft, path
}

func TestDraftOfStepgatesOwnContractPassesTheCheck(t *testing.T) {
	t.Parallel()
	draft, _ := checkedDraft(t, "../../openapi.yaml")
	contains(t, draft, "A person must review it", "writes: approval", "# Is this the sign-in route?")

	piped := settings{}.command(t, "rules", "draft", "-")
	piped.Stdin = strings.NewReader(string(must(os.ReadFile("../../openapi.yaml"))))
	equal(t, succeeds(t, piped), draft)
}

func TestDraftNamesTheFileThatItRefuses(t *testing.T) {
	t.Parallel()
	contains(t, fails(t, settings{}.command(t, "rules", "draft", must(filepath.Abs("../../sqlc.yaml")))), "sqlc.yaml: this is neither an OpenAPI file")
	contains(t, fails(t, settings{}.command(t, "rules", "draft", "-")), "standard input: the file is empty")
	contains(t, fails(t, settings{}.command(t, "rules", "draft", "none.json")), "none.json: no such file")
}
