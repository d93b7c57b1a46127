package main

import (
	"errors"
	"fmt"
	"log/slog"
	"net/netip"
	"net/url"
	"os"
	"strings"
	"time"

	"github.com/stepgate/stepgate/internal/account"
	"github.com/stepgate/stepgate/internal/factor/sso"
	"github.com/stepgate/stepgate/internal/factor/totp"
	"github.com/stepgate/stepgate/internal/httpapi"
	"github.com/stepgate/stepgate/internal/keys/token"
	"github.com/stepgate/stepgate/internal/notify/mail"
	"github.com/stepgate/stepgate/internal/notify/webhook"
	"github.com/stepgate/stepgate/internal/risk"
	"github.com/stepgate/stepgate/internal/server"
	"github.com/stepgate/stepgate/internal/stepup"
)

// config checks the settings of a server that listens at ownURL. An error names
// the first that is wrong, and its fix.
func (c *serveCommand) config(ownURL string) (server.Config, error) {
	config := server.Config{
		Letters:        mail.Letters{Product: c.ProductName, SignupLink: c.SignupLink, ResetLink: c.ResetLink, EmailChangeLink: c.EmailChangeLink},
		SessionIdleTTL: c.SessionIdleTTL, SessionMaxTTL: c.SessionMaxTTL, EventRetention: c.EventRetention,
		Issuer: token.Issuer{URL: ownURL, Derived: true}, Now: time.Now, Dev: c.Dev, Measure: c.MetricsListen != "",
		Policy: c.MFAPolicy, DeviceTTL: c.TrustedDeviceTTL, StepUpTTL: c.StepUpTTL,
		TOTPIssuer: c.TOTPIssuer, TOTPDrift: c.TOTPDrift, RateLimit: c.RateLimit,
		PasswordMinLength: c.PasswordMinLength, PasswordWords: c.PasswordWords, Strict: c.Strict, Risk: c.Risk,
	}
	for _, setting := range []struct {
		name  string
		fault error
	}{
		{"STEPGATE_PUBLIC_URL", c.readPublicURL(&config)},
		{"STEPGATE_COLOR", c.readSite(&config)},
		{"STEPGATE_LOGO", c.readLogo(&config)},
		{"STEPGATE_TRUSTED_PROXIES", readPeers(&config.TrustedProxies, c.TrustedProxies)},
		{"STEPGATE_FORWARD_AUTH_PEERS", readPeers(&config.ForwardAuthPeers, c.ForwardAuthPeers)},
		{"STEPGATE_SSO_PROVIDERS", c.readProviders(&config)},
		{"STEPGATE_SIGNUP_DOMAINS", c.readAdmission(&config)},
		{"STEPGATE_CORS_ORIGINS", c.readCORSOrigins(&config)},
		{"STEPGATE_RATE_LIMIT", between(c.RateLimit, 0, 1_000_000_000)},
		{"STEPGATE_SMTP_URL", c.readSMTP(&config)},
		{"STEPGATE_PRODUCT_NAME", mail.CheckProduct(c.ProductName)},
		{"STEPGATE_SIGNUP_LINK", c.SignupLink.Check()},
		{"STEPGATE_RESET_LINK", c.ResetLink.Check()},
		{"STEPGATE_EMAIL_CHANGE_LINK", c.EmailChangeLink.Check()},
		{"STEPGATE_TOTP_ISSUER", totp.CheckIssuer(c.TOTPIssuer)},
		{"STEPGATE_TRUSTED_DEVICE_TTL", between(c.TrustedDeviceTTL, 0, 10*year)},
		{"STEPGATE_STEP_UP_TTL", between(c.StepUpTTL, 0, 24*time.Hour)},
		{"STEPGATE_PASSKEY_DOMAIN and STEPGATE_PASSKEY_ORIGINS", c.readPasskeys(&config)},
		{"STEPGATE_TOTP_DRIFT", between(c.TOTPDrift, 0, 2)},
		{"STEPGATE_PASSWORD_MIN_LENGTH", between(c.PasswordMinLength, 8, 64)},
		{"STEPGATE_SESSION_IDLE_TTL", between(c.SessionIdleTTL, time.Second, 10*year)},
		{"STEPGATE_SESSION_MAX_TTL", between(c.SessionMaxTTL, time.Second, 10*year)},
		{"STEPGATE_BREACH_URL", c.readBreachURL(&config)},
		{"STEPGATE_GEOIP", c.readMap(&config)},
		{"STEPGATE_SMS_URL", c.readSMS(&config)},
		{"STEPGATE_SMS_COUNTRIES", c.readSMSLimits(&config)},
		{"STEPGATE_SMS_DAILY_LIMIT", between(c.SMSDailyLimit, 1, 1_000_000_000)},
		{"STEPGATE_PUSH_HOSTS", c.readPushHosts(&config)},
		{"STEPGATE_RULES", c.readRules(&config)},
		{"STEPGATE_WEBHOOK_URLS", c.readWebhooks(&config)},
		{"STEPGATE_EVENT_RETENTION", between(c.EventRetention, 0, 100*year)},
		{"STEPGATE_LOG_LEVEL", c.readLog(&config)},
	} {
		if setting.fault != nil {
			return config, fmt.Errorf("%s: %w", setting.name, setting.fault)
		}
	}
	for _, provider := range config.Providers {
		if provider.Exposed() {
			config.Log.Warn("internalUrl is not HTTPS, so whoever is on that network can sign in as any of the provider's users", "provider", provider.Name)
		}
	}
	return config, nil
}

const year = 365 * 24 * time.Hour

func between[T int | time.Duration](value, least, most T) error {
	if value < least || value > most {
		return fmt.Errorf("use a value from %v to %v", least, most)
	}
	return nil
}

// webURL parses an http or https URL that holds no credentials, query or fragment.
func webURL(text string) (*url.URL, bool) {
	u, err := url.Parse(strings.TrimRight(strings.TrimSpace(text), "/"))
	return u, err == nil && (u.Scheme == "http" || u.Scheme == "https") && u.Hostname() != "" &&
		u.User == nil && u.RawQuery == "" && u.Fragment == ""
}

func (c *serveCommand) readPublicURL(config *server.Config) error {
	if c.PublicURL == "" {
		return nil
	}
	u, ok := webURL(c.PublicURL)
	if !ok {
		return errors.New("write a URL such as https://auth.example.com")
	}
	config.Issuer = token.Issuer{URL: u.String()}
	return nil
}

func readPeers(peers *httpapi.Peers, list []string) error {
	for _, text := range list {
		text = strings.TrimSpace(text)
		prefix, err := netip.ParsePrefix(text)
		if ip, ipErr := netip.ParseAddr(text); ipErr == nil {
			prefix, err = ip.Unmap().Prefix(ip.Unmap().BitLen())
		}
		if err != nil {
			return fmt.Errorf("replace %q with an address or a range such as 10.0.0.0/8", text)
		}
		*peers = append(*peers, prefix)
	}
	return nil
}

func (c *serveCommand) readCORSOrigins(config *server.Config) error {
	for _, text := range c.CORSOrigins {
		text = strings.TrimSpace(text)
		if strings.Contains(text, "*") && c.Dev {
			return errors.New("name the origins: with --dev, * would let any web page read the mail")
		}
		if u, ok := webURL(text); ok && u.Path == "" {
			text = u.String()
		} else if text != "*" {
			return fmt.Errorf("replace %q with an origin such as https://app.example.com", text)
		}
		config.CORSOrigins = append(config.CORSOrigins, text)
	}
	return nil
}

func (c *serveCommand) readRules(config *server.Config) (err error) {
	config.Rules, err = c.loadRules()
	return err
}

func (c *serveCommand) readAdmission(config *server.Config) error {
	config.Admission.ByInvitation = c.Signup == "invite"
	for _, typed := range c.SignupDomains {
		domain, err := account.ParseDomain(typed)
		if err != nil {
			return err
		}
		config.Admission.Domains = append(config.Admission.Domains, domain)
	}
	return nil
}

func (c *serveCommand) readProviders(config *server.Config) (err error) {
	if c.SSOProviders != "" {
		config.Providers, err = sso.Load(c.SSOProviders)
	}
	for _, provider := range config.Providers {
		if c.Strict {
			provider.MaxAge = stepup.RecentSignIn
		}
	}
	return err
}

func (c *serveCommand) readBreachURL(config *server.Config) error {
	if c.BreachURL == "" {
		return nil
	}
	u, ok := webURL(c.BreachURL)
	if !ok {
		return errors.New("write a URL such as https://api.pwnedpasswords.com/range")
	}
	config.BreachURL = u.String()
	return nil
}

func (c *serveCommand) readMap(config *server.Config) (err error) {
	config.Map, err = risk.OpenMap(c.GeoIP)
	return err
}

func (c *serveCommand) readWebhooks(config *server.Config) (err error) {
	config.Webhooks, err = webhook.NewEndpoints(c.WebhookURLs, c.WebhookSecret)
	return err
}

func (c *serveCommand) readLog(config *server.Config) error {
	var level slog.Level
	err := level.UnmarshalText([]byte(c.LogLevel))
	options := &slog.HandlerOptions{Level: level}
	config.Log = slog.New(slog.NewTextHandler(os.Stderr, options))
	if c.LogFormat == "json" {
		config.Log = slog.New(slog.NewJSONHandler(os.Stderr, options))
	}
	return err
}
