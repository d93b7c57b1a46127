// Package server puts the parts together, so that the binary and the
// end-to-end tests run the same service.
package server

import (
	"context"
	"log/slog"
	"net/url"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/riverqueue/river"

	"github.com/stepgate/stepgate/internal/account"
	"github.com/stepgate/stepgate/internal/approval"
	"github.com/stepgate/stepgate/internal/audit"
	"github.com/stepgate/stepgate/internal/balance"
	"github.com/stepgate/stepgate/internal/factor/passkey"
	"github.com/stepgate/stepgate/internal/factor/password"
	"github.com/stepgate/stepgate/internal/factor/sso"
	"github.com/stepgate/stepgate/internal/gateway"
	"github.com/stepgate/stepgate/internal/gateway/reading"
	"github.com/stepgate/stepgate/internal/gateway/rules"
	"github.com/stepgate/stepgate/internal/httpapi"
	"github.com/stepgate/stepgate/internal/keys"
	"github.com/stepgate/stepgate/internal/keys/seal"
	"github.com/stepgate/stepgate/internal/keys/token"
	"github.com/stepgate/stepgate/internal/metrics"
	"github.com/stepgate/stepgate/internal/mfa"
	"github.com/stepgate/stepgate/internal/notify/mail"
	"github.com/stepgate/stepgate/internal/notify/outbox"
	"github.com/stepgate/stepgate/internal/notify/push"
	"github.com/stepgate/stepgate/internal/notify/sms"
	"github.com/stepgate/stepgate/internal/notify/webhook"
	"github.com/stepgate/stepgate/internal/operator"
	"github.com/stepgate/stepgate/internal/risk"
	"github.com/stepgate/stepgate/internal/session"
	"github.com/stepgate/stepgate/internal/stepup"
	"github.com/stepgate/stepgate/internal/store"
	"github.com/stepgate/stepgate/internal/throttle"
)

// Config is the settings, already checked. docs/settings.md explains them.
type Config struct {
	DB     *store.DB
	Sealer *seal.Sealer
	// MasterKeyPath is the file that Sealer was read from, if any.
	MasterKeyPath string
	Transport     mail.Transport
	Letters       mail.Letters
	Log           *slog.Logger
	Now           func() time.Time

	Issuer            token.Issuer
	Policy            stepup.Policy
	DeviceTTL         time.Duration
	StepUpTTL         time.Duration
	Passkeys          *passkey.Party
	TOTPIssuer        string
	TOTPDrift         int
	PasswordMinLength int
	PasswordWords     []string
	SessionIdleTTL    time.Duration
	SessionMaxTTL     time.Duration
	EventRetention    time.Duration
	RateLimit         int
	TrustedProxies    httpapi.Peers
	ForwardAuthPeers  httpapi.Peers
	Site              httpapi.Site
	Providers         []*sso.Provider
	Admission         account.Admission
	CORSOrigins       []string
	Rules             *rules.File // nil leaves the gateway off
	Webhooks          []webhook.Endpoint
	SMS               sms.Transport // nil leaves SMS off, outside development
	SMSLimits         sms.Limits
	PushHosts         push.Hosts
	Risk              risk.Mode
	Map               risk.Map
	Strict            bool
	BreachURL         string
	Measure           bool
	Command           bool // an operator's command, which knows only the storage settings
	Dev               bool
}

// Server is one replica.
type Server struct {
	API      *httpapi.API
	Keys     *keys.Service
	Operator *operator.Service

	jobs   *river.Client[pgx.Tx]
	config Config
}

// New builds a replica on a migrated database. It starts nothing.
func New(ctx context.Context, c Config) (*Server, error) {
	ring := &token.Keyring{}
	signingKeys := &keys.Service{DB: c.DB, Sealer: c.Sealer, Ring: ring, MasterKeyPath: c.MasterKeyPath, Now: c.Now}
	if err := signingKeys.Start(ctx); err != nil {
		return nil, err
	}
	box := &outbox.Box{DB: c.DB, Sealer: c.Sealer, Now: c.Now}
	post := &mail.Queue{Outbox: box, Transport: c.Transport}
	texts := &sms.Queue{Outbox: box, Transport: c.SMS, Limits: c.SMSLimits, Product: c.Letters.Product, Host: hostOf(c.Issuer.URL)}
	if c.Dev {
		post.Mailbox, texts.Inbox = &mail.Mailbox{}, &sms.Inbox{}
	}
	var measures *metrics.Metrics
	if c.Measure {
		measures = metrics.New(c.DB, c.Now)
		measures.Expect(string(audit.CodesLocked), string(audit.WrongPassword), string(audit.Suspicious), string(audit.AccountFrozen), string(audit.PhoneCodeSent))
	}
	pushes := &push.Queue{Outbox: box, Hosts: c.PushHosts, Contact: "https://" + texts.Host, Key: signingKeys.PushKey}
	hooks := &webhook.Queue{Outbox: box, Endpoints: c.Webhooks, ForServer: c.Command}
	history := &audit.Log{DB: c.DB, Mail: post, Letters: c.Letters, Webhooks: hooks, Metrics: measures, Now: c.Now}
	jobs, err := newJobs(c, history, texts, pushes)
	if err != nil {
		return nil, err
	}
	box.Jobs = jobs

	passwords := password.NewHasher(c.PasswordMinLength, append([]string{"Stepgate", c.Letters.Product, c.TOTPIssuer}, c.PasswordWords...)...)
	gate := &stepup.Gate{
		DB: c.DB, Sealer: c.Sealer, Audit: history, Passkeys: c.Passkeys, SMS: texts,
		Policy: c.Policy, Strict: c.Strict, BindWindows: c.Risk == risk.Ask, Drift: c.TOTPDrift, DeviceTTL: c.DeviceTTL, Now: c.Now,
	}
	sessions := &session.Service{
		DB: c.DB, Signer: token.NewSigner(ring, c.Issuer), Passwords: passwords, Gate: gate, Audit: history,
		Risk:    &risk.Service{DB: c.DB, Audit: history, Mode: c.Risk, Map: c.Map, Retention: c.EventRetention, Now: c.Now},
		IdleTTL: c.SessionIdleTTL, MaxTTL: c.SessionMaxTTL, Now: c.Now,
	}
	accounts := &account.Service{
		DB: c.DB, Passwords: passwords, Sessions: sessions, Gate: gate, Mail: post, Letters: c.Letters, Audit: history,
		Breaches:  password.Breaches{URL: c.BreachURL, Log: c.Log},
		Admission: c.Admission, Providers: c.Providers, MailsPerSource: c.RateLimit, Now: c.Now,
	}
	factors := &mfa.Service{
		DB: c.DB, Sealer: c.Sealer, Gate: gate, Sessions: sessions, Audit: history, Push: pushes, Issuer: c.TOTPIssuer, Now: c.Now,
	}
	approvals := &approval.Service{DB: c.DB, Gate: gate, Sealer: c.Sealer, Keys: signingKeys, Audit: history, Push: pushes, PublicURL: c.Issuer.URL, Now: c.Now}
	c.Site.ProductName, c.Site.PasswordMinLength = c.Letters.Product, c.PasswordMinLength
	var front *gateway.Gateway
	if c.Rules != nil {
		front = &gateway.Gateway{Sessions: sessions, Gate: gate, Audit: history, Approvals: approvals, Accounts: accounts, Keys: signingKeys, Log: c.Log, BalanceWindow: c.StepUpTTL}
		front.Rules.Store(c.Rules)
	}
	operators := &operator.Service{DB: c.DB, Accounts: accounts, Factors: factors, Audit: history, Now: c.Now}
	return &Server{Keys: signingKeys, Operator: operators, jobs: jobs, config: c, API: &httpapi.API{
		Accounts: accounts, Sessions: sessions, Factors: factors, Gate: gate, Audit: history,
		Approvals: approvals, Room: reading.NewRoom(), Site: c.Site,
		Balances: &balance.Service{DB: c.DB, Audit: history, Now: c.Now},
		Sources:  throttle.NewSources(c.DB, c.RateLimit, c.Now),
		Keys:     ring, DB: c.DB, Log: c.Log, Metrics: measures, PublicURL: c.Issuer.URL, Gateway: front,
		StepUpTTL: c.StepUpTTL, TrustedProxies: c.TrustedProxies, ForwardAuthPeers: c.ForwardAuthPeers, CORSOrigins: c.CORSOrigins, Mailbox: post.Mailbox,
	}}, nil
}

func hostOf(publicURL string) string {
	if u, err := url.Parse(publicURL); err == nil {
		return u.Hostname()
	}
	return ""
}
