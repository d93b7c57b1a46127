package main

import (
	"context"
	"errors"
	"log/slog"
	"os"
	"syscall"

	"github.com/stepgate/stepgate/internal/gateway"
	"github.com/stepgate/stepgate/internal/gateway/rules"
)

// loadRules reads the rules file, at start and on SIGHUP.
func (c *serveCommand) loadRules() (file *rules.File, err error) {
	if c.Rules != "" {
		if file, err = rules.Load(c.Rules); err != nil {
			return nil, err
		}
	}
	if c.ProxyListen != "" && (file == nil || file.Upstream == nil) {
		return nil, errors.New("STEPGATE_PROXY_LISTEN needs a rules file with a line such as upstream: http://127.0.0.1:3000")
	}
	return file, nil
}

// reloadOnHangup returns a context that ends with ctx, or when the signal came from a terminal that has closed.
func (c *serveCommand) reloadOnHangup(ctx context.Context, hangups <-chan os.Signal, front *gateway.Gateway) context.Context {
	ctx, stop := context.WithCancel(ctx)
	go func() {
		defer stop()
		for {
			select {
			case <-ctx.Done():
				return
			case <-hangups:
			}
			if _, err := syscall.Write(syscall.Stderr, nil); errors.Is(err, syscall.EIO) {
				return
			}
			c.reload(front)
		}
	}()
	return ctx
}

func (c *serveCommand) reload(front *gateway.Gateway) {
	switch file, err := c.loadRules(); {
	case err != nil:
		slog.Error("keeping the old rules", "error", err)
	case file == nil:
		slog.Info("there are no rules to reload")
	default:
		front.Rules.Store(file)
		slog.Info("reloaded the rules", "rules", len(file.List))
		c.warnOf(file)
	}
}

// warnOf says what makes the rules weaker than they look.
func (c *serveCommand) warnOf(file *rules.File) {
	if file == nil {
		return
	}
	if !file.Enforce {
		slog.Warn("NOTHING IS PROTECTED: the rules say enforce: false, so every request passes; look for would= in the log")
	}
	if file.PassPreflights && len(c.CORSOrigins) == 0 {
		slog.Warn("the rules say passPreflights, but a script on another origin cannot read Stepgate's challenges, and sees only \"Failed to fetch\"; " +
			"name that script's origin in STEPGATE_CORS_ORIGINS")
	}
	if file.Callers != nil {
		for _, warning := range file.Callers.Warnings() {
			slog.Warn(warning)
		}
	} else if c.Signup == "open" && len(c.SignupDomains) == 0 {
		slog.Warn("sign-up is open, so any stranger can register, enrol a factor and pass every rule; " +
			"unless your API checks who may do what, set STEPGATE_SIGNUP=invite or STEPGATE_SIGNUP_DOMAINS")
	}
}
