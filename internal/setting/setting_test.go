package setting

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestFileIsReadAsUTF8UpToItsLimit(t *testing.T) {
	path := filepath.Join(t.TempDir(), "hunter2")
	read := func(content string) (string, error) {
		if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
		text, err := ReadFile(path, 1<<10)
		return string(text), err
	}
	full := strings.Repeat("a", 1<<10)
	for content, want := range map[string]string{"é\n": "é\n", "\uFEFFé": "é", "\xff\xfe\xe9\x00": "é", "\xfe\xff\x00\xe9": "é", full: full} {
		if got, err := read(content); got != want || err != nil {
			t.Errorf("%q: got %q, %v", content, got, err)
		}
	}
	if _, err := read(full + "a"); err == nil || WithoutPath(err).Error() != "it is over 1 KiB" {
		t.Errorf("got %v", err)
	}
}

func TestSecretKeepsItsSpaces(t *testing.T) {
	const value = "\uFEFF a b \r\n"
	if Trim(value) != "a b" || TrimSecret(value) != " a b " {
		t.Errorf("got %q and %q", Trim(value), TrimSecret(value))
	}
}

func TestOnlyThisMachineIsLoopback(t *testing.T) {
	for host, want := range map[string]bool{"localhost": true, "127.0.0.2": true, "::1": true, "": false, "localhost.example.com": false, "10.0.0.1": false} {
		if IsLoopback(host) != want {
			t.Errorf("%q: want %v", host, want)
		}
	}
}

func TestProviderNameHoldsNoSeparator(t *testing.T) {
	for name, want := range map[string]bool{"a-1": true, strings.Repeat("a", 32): true, strings.Repeat("a", 33): false, "": false, "1a": false, "A": false, "a:b": false, "a\n": false} {
		if IsProviderName(name) != want {
			t.Errorf("%q: want %v", name, want)
		}
	}
}
