package main

import (
	"os"
	"reflect"

	"github.com/alecthomas/kong"

	"github.com/stepgate/stepgate/internal/setting"
)

// tidy drops the white space around a setting, unless that is part of the name of a
// file that exists. Otherwise a data folder with such a name would be left for a new one.
func tidy(value string) string {
	trimmed := setting.Trim(value)
	if trimmed != value {
		if _, err := os.Lstat(value); err == nil { //nolint:gosec // The operator names the file.
			return value
		}
	}
	return trimmed
}

// tidyEnvironment tidies these variables. An empty one, as Compose files leave them, means the default.
func tidyEnvironment(names []string) (err error) {
	for _, name := range names {
		if value := tidy(os.Getenv(name)); value == "" {
			err = os.Unsetenv(name)
		} else {
			err = os.Setenv(name, value)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// tidyFlags does the same for settings on the command line, into which Kubernetes can copy a variable.
func tidyFlags(command *kong.Context) {
	for _, flag := range command.Flags() {
		if len(flag.Envs) > 0 && flag.Target.Kind() == reflect.String {
			flag.Target.SetString(tidy(flag.Target.String()))
		}
	}
}
