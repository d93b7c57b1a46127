package main

import (
	"errors"
	"fmt"
	"log/slog"
	"os"
	"regexp"
	"slices"
	"strings"

	"github.com/alecthomas/kong"

	"github.com/stepgate/stepgate/internal/setting"
)

// secretSettings can each be given as NAME_FILE instead.
var secretSettings = []string{
	"STEPGATE_DATABASE_URL", "STEPGATE_SECRET_KEY", "STEPGATE_SMTP_URL", "STEPGATE_SMS_URL", "STEPGATE_WEBHOOK_URLS", "STEPGATE_WEBHOOK_SECRET",
}

const (
	fileSuffix     = "_FILE"
	maxSecretBytes = 64 << 10
)

// secretFromFile is asked by kong for each flag of the command that the command
// line leaves out. The secret stays out of the environment, which PostgreSQL inherits.
func secretFromFile(_ *kong.Context, _ *kong.Path, flag *kong.Flag) (any, error) {
	if len(flag.Envs) == 0 || !slices.Contains(secretSettings, flag.Envs[0]) {
		return nil, nil
	}
	name := flag.Envs[0]
	path := os.Getenv(name + fileSuffix)
	if path == "" {
		return nil, nil
	} else if os.Getenv(name) != "" {
		return nil, fmt.Errorf("set %s or %s, not both", name, name+fileSuffix)
	}
	secret, err := readSecret(path)
	if err != nil {
		return nil, fmt.Errorf("%s must name a file that holds the value: %w", name+fileSuffix, setting.WithoutPath(err))
	}
	return secret, nil
}

func readSecret(path string) (string, error) {
	content, err := setting.ReadFile(path, maxSecretBytes)
	secret := setting.Trim(string(content))
	if err == nil && secret == "" { // The default would be a new database, or mail on the console.
		return "", errors.New("it is empty")
	}
	return secret, err
}

// notSettings matches NAME=VALUE for the examples' STEPGATE_URL, and for what
// Kubernetes sets for a service named stepgate or stepgate-SOMETHING.
var notSettings = regexp.MustCompile(`^STEPGATE_(URL=|(\w+_)?(` +
	`SERVICE_HOST=|SERVICE_PORT(_\w+)?=|PORT=(tcp|udp|sctp)://|PORT_\d+_(TCP|UDP|SCTP)(_PROTO|_PORT|_ADDR)?=))`)

// warnOfUnknownSettings never shows a value. command is nil if the command line was refused.
func warnOfUnknownSettings(app *kong.Application, command *kong.Context) {
	log := slog.New(slog.NewTextHandler(os.Stderr, nil))
	if logFormat(command) == "json" {
		log = slog.New(slog.NewJSONHandler(os.Stderr, nil))
	}
	known := settingNames(app.Node)
	for _, pair := range os.Environ() {
		name, value, _ := strings.Cut(pair, "=")
		if value != "" && strings.HasPrefix(name, "STEPGATE_") && !slices.Contains(known, name) && !notSettings.MatchString(pair) {
			log.Warn("an unknown setting is ignored", "name", name, "nearest", nearest(name, known))
		}
	}
}

func logFormat(command *kong.Context) string {
	if command != nil {
		for _, flag := range command.Flags() {
			if flag.Name == "log-format" {
				return flag.Target.String()
			}
		}
	}
	return os.Getenv("STEPGATE_LOG_FORMAT")
}

// settingNames covers every command, since they share one environment.
func settingNames(node *kong.Node) (names []string) {
	for _, flag := range node.Flags {
		for _, name := range flag.Envs {
			if names = append(names, name); slices.Contains(secretSettings, name) {
				names = append(names, name+fileSuffix)
			}
		}
	}
	for _, child := range node.Children {
		names = append(names, settingNames(child)...)
	}
	return names
}

// nearest goes by the share of letters that two names have in common, in order.
// A count of edits would offer the shortest name for any that is cut short.
func nearest(name string, known []string) (best string) {
	if base := strings.TrimSuffix(name, fileSuffix); slices.Contains(known, base) {
		return base
	}
	typed, most := strings.ToUpper(strings.TrimPrefix(name, "STEPGATE_")), -1.0
	for _, candidate := range known {
		own := strings.TrimPrefix(candidate, "STEPGATE_")
		if share := float64(inCommon(typed, own)) / float64(len(typed)+len(own)); share > most {
			best, most = candidate, share
		}
	}
	return best
}

// inCommon is the length of the longest common subsequence.
func inCommon(a, b string) int {
	row := make([]int, len(b)+1)
	for i := range len(a) {
		diagonal := 0
		for j := range len(b) {
			if a[i] == b[j] {
				diagonal++
			}
			diagonal, row[j+1] = row[j+1], max(diagonal, row[j], row[j+1])
		}
	}
	return row[len(b)]
}
