package audit

import (
	"time"

	"github.com/stepgate/stepgate/internal/notify/mail"
	"github.com/stepgate/stepgate/internal/throttle"
)

// Kind is the type of an event.
type Kind string

// The kinds of event. Their names are public and stored.
const (
	AccountCreated       Kind = "account.created"
	Imported             Kind = "account.imported"
	AccountDisabled      Kind = "account.disabled"
	AccountEnabled       Kind = "account.enabled"
	AccountUnlocked      Kind = "account.unlocked"
	AccountFrozen        Kind = "account.frozen"
	AccountThawed        Kind = "account.thawed"
	AccountDeleted       Kind = "account.deleted"
	SignedIn             Kind = "session.started"
	Suspicious           Kind = "session.suspicious"
	SessionEnded         Kind = "session.ended"
	RefreshReplayed      Kind = "session.replayed"
	WrongPassword        Kind = "password.wrong"
	PasswordLocked       Kind = "password.locked"
	PasswordChanged      Kind = "password.changed"
	PasswordReset        Kind = "password.reset"
	EmailChangeRequested Kind = "email.change_requested"
	EmailChanged         Kind = "email.changed"
	WrongCode            Kind = "code.wrong"
	CodesLocked          Kind = "code.locked"
	ProofAccepted        Kind = "proof.accepted"
	TOTPAdded            Kind = "totp.added"
	TOTPReplaced         Kind = "totp.replaced"
	TOTPRemoved          Kind = "totp.removed"
	PasskeyAdded         Kind = "passkey.added"
	PasskeyRenamed       Kind = "passkey.renamed"
	PasskeyRemoved       Kind = "passkey.removed"
	PasskeyCopied        Kind = "passkey.copied"
	PhoneAdded           Kind = "phone.added"
	PhoneRemoved         Kind = "phone.removed"
	PhoneCodeSent        Kind = "phone.code_sent"
	PushAdded            Kind = "push.added"
	PushRemoved          Kind = "push.removed"
	DeviceTrusted        Kind = "device.trusted"
	DeviceRevoked        Kind = "device.revoked"
	RecoveryCodeUsed     Kind = "recovery.used"
	RecoveryCodesMade    Kind = "recovery.replaced"
	MFAReset             Kind = "mfa.reset"
	CallerLinked         Kind = "caller.linked"
	CallerUnlinked       Kind = "caller.unlinked"
	ApprovalConfirmed    Kind = "approval.confirmed"
	ApprovalDeclined     Kind = "approval.declined"
	ApprovalDisowned     Kind = "approval.disowned"
	RequestAllowed       Kind = "request.allowed"
	BalanceChanged       Kind = "balance.changed"
)

const (
	resetNow   = "If this was not you, reset your password and contact support at once."
	contactNow = "If you did not ask for this, contact support at once."
)

// notices are the events that the owner is told of by mail.
var notices = map[Kind]mail.Notice{
	AccountDeleted:    {Headline: "Your account was erased", Advice: contactNow, NoLink: true},
	PasswordChanged:   {Headline: "Your password was changed", Advice: resetNow},
	PasswordReset:     {Headline: "Your password was reset", Advice: "If this was not you, someone can read your mail. Secure this mailbox, then reset the password again."},
	EmailChanged:      {Headline: "Your email address was changed", Advice: contactNow, NoLink: true},
	TOTPAdded:         {Headline: "An authenticator app was added", Advice: resetNow},
	TOTPReplaced:      {Headline: "Your authenticator app was replaced", Advice: resetNow},
	TOTPRemoved:       {Headline: "Your authenticator app was removed", Advice: resetNow},
	PasskeyAdded:      {Headline: "A passkey was added", Advice: resetNow},
	PasskeyRemoved:    {Headline: "A passkey was removed", Advice: resetNow},
	PasskeyCopied:     {Headline: "A passkey of yours may have been copied", Advice: "Your security history names it. Remove it and add another."},
	PhoneAdded:        {Headline: "A phone number was added", Advice: resetNow},
	PushAdded:         {Headline: "A device now gets your requests for approval", Advice: resetNow},
	PhoneRemoved:      {Headline: "Your phone number was removed", Advice: resetNow},
	AccountFrozen:     {Headline: "Your account is frozen", Advice: "Every session has ended, and the password no longer works. To get back in, reset the password, then sign in."},
	RecoveryCodeUsed:  {Headline: "A recovery code was used", Advice: resetNow},
	RecoveryCodesMade: {Headline: "Your recovery codes were replaced", Advice: resetNow},
	MFAReset:          {Headline: "Support removed your second factors", Advice: contactNow},
	RefreshReplayed:   {Headline: "A session was ended because its token was copied", Advice: "Sign in again, and check the device for malware."},
	CallerLinked:      {Headline: "Another sign-in was linked to your account", Advice: contactNow},
	ApprovalDisowned:  {Headline: "You reported a request that was not yours", Advice: "Whoever sent it was signed in as you, and has been shut out. Change the password that they may have used."},
	CodesLocked:       {Headline: "Someone is guessing your codes", Advice: "If this was not you, they have your password or one of your sessions. Reset the password now."},
}

// quotesRequest is true of the kinds whose detail is a summary. That stays in the history, and goes to no webhook.
func (k Kind) quotesRequest() bool { return k == ApprovalConfirmed || k == ApprovalDeclined }

// noticeLimit keeps a flood of events from being a flood of mail. It is by
// kind, so that no flood hides news of another kind.
func noticeLimit(kind Kind) throttle.Limit {
	if kind == CodesLocked { // Guessing can go on for days.
		return throttle.Limit{Name: "notice " + string(kind), Max: 1, Window: 24 * time.Hour}
	}
	return throttle.Limit{Name: "notice " + string(kind), Max: 3, Window: time.Hour}
}
