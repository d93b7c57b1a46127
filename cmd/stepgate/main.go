// Command stepgate adds multi-factor authentication to an API.
package main

import (
	"context"
	"fmt"
	"os"
	"os/signal"
	"runtime/debug"
	"strings"
	"syscall"
	"time"

	"github.com/alecthomas/kong"
)

type commands struct {
	Serve       serveCommand       `cmd:"" help:"Run the service."`
	Migrate     migrateCommand     `cmd:"" help:"Bring the database's tables up to date. serve does this too."`
	Users       usersCommand       `cmd:"" help:"Look after accounts, beside a running server or without one."`
	Keys        keysCommand        `cmd:"" help:"Rotate the signing keys or the master key."`
	Outbox      outboxCommand      `cmd:"" help:"See the mail and webhooks that have not left, and retry them."`
	Mail        mailCommand        `cmd:"" help:"Try the mail server."`
	Backup      backupCommand      `cmd:"" help:"Write the embedded database to a file, without its master key."`
	Restore     restoreCommand     `cmd:"" help:"Fill a new data folder from a backup."`
	Rules       rulesCommand       `cmd:"" help:"Draft or check a gateway's rules file, or see which rule applies."`
	TOTP        totpCommand        `cmd:"" name:"totp" help:"Print the code for a secret, as an authenticator app would."`
	Healthcheck healthcheckCommand `cmd:"" help:"Succeed if the server on this machine is ready."`
	Version     versionCommand     `cmd:"" help:"Print the version."`
}

func main() {
	time.Local = time.UTC // for every time that is sent, printed or logged
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // A second signal ends the process at once.
	if err := run(ctx, os.Args[1:]); err != nil {
		fmt.Fprintln(os.Stderr, "stepgate:", strings.Join(strings.Fields(err.Error()), " "))
		os.Exit(1)
	}
}

func newParser() *kong.Kong {
	return kong.Must(&commands{}, kong.Name("stepgate"),
		kong.Description("Multi-factor authentication for APIs. Start with: stepgate serve --dev"),
		kong.Resolvers(kong.ResolverFunc(secretFromFile)),
		kong.ConfigureHelp(kong.HelpOptions{Compact: true, NoExpandSubcommands: true}))
}

func run(ctx context.Context, args []string) error {
	command, err := parse(args)
	if err != nil {
		return err
	}
	command.BindTo(ctx, (*context.Context)(nil))
	return command.Run()
}

func parse(args []string) (*kong.Context, error) {
	if len(args) == 0 {
		args = []string{"--help"}
	} else if args[0] == "help" {
		args = append(args[1:], "--help")
	} else if args[0] == "--version" {
		args = []string{"version"}
	}
	parser := newParser()
	if err := tidyEnvironment(settingNames(parser.Model.Node)); err != nil {
		return nil, err
	}
	command, err := parser.Parse(args)
	warnOfUnknownSettings(parser.Model, command)
	if err != nil {
		return nil, fmt.Errorf("%w; see --help", err)
	}
	tidyFlags(command)
	return command, nil
}

type versionCommand struct{}

func (versionCommand) Run() error {
	_, err := fmt.Println("stepgate", version())
	return err
}

// release is set by make dist.
var release string

func version() string {
	if release != "" {
		return release
	}
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" {
		return info.Main.Version
	}
	return "(devel)"
}
