// Package refusal is how a rule says no. A refusal has a stable code for
// programs and a detail for people; any other error is a fault of ours and is
// never shown to a client. A detail never holds a password, token or code.
package refusal

import (
	"errors"
	"time"
)

// Code is a problem's code in the public contract.
type Code string

// The codes. openapi.yaml and docs/gateway.md say when each is given.
const (
	MalformedRequest        Code = "malformed_request"
	InvalidSignupToken      Code = "invalid_signup_token"
	InvalidResetToken       Code = "invalid_reset_token"
	InvalidEmailToken       Code = "invalid_email_token"
	InvalidCredentials      Code = "invalid_credentials" //nolint:gosec // A code, not a credential.
	InvalidToken            Code = "invalid_token"
	OTPRequired             Code = "otp_required"
	OTPInvalid              Code = "otp_invalid"
	OTPReused               Code = "otp_reused"
	Reauthenticate          Code = "reauthentication_required"
	MFANotEnabled           Code = "mfa_not_enabled"
	SignupClosed            Code = "signup_closed"
	InvalidInvitation       Code = "invalid_invitation"
	InvalidFreezeToken      Code = "invalid_freeze_token"
	AccountFrozen           Code = "account_frozen"
	AccountExists           Code = "account_exists"
	ApprovalDeclined        Code = "approval_declined"
	ApprovalClosed          Code = "approval_closed"
	ForeignHost             Code = "foreign_host"
	BodyRequired            Code = "body_required"
	UpgradeRefused          Code = "upgrade_refused"
	RouteRefused            Code = "route_refused"
	TooManyFields           Code = "too_many_protected_fields"
	UpstreamFailed          Code = "upstream_failed"
	NotFound                Code = "not_found"
	MethodNotAllowed        Code = "method_not_allowed"
	MFAAlreadyEnabled       Code = "mfa_already_enabled"
	MFASecretMissing        Code = "mfa_secret_missing"
	PasskeyChallengeMissing Code = "passkey_challenge_missing"
	TooManyPasskeys         Code = "too_many_passkeys"
	LastFactor              Code = "last_factor"
	RequestTooLarge         Code = "request_too_large"
	UnsupportedMedia        Code = "unsupported_media_type"
	ValidationFailed        Code = "validation_failed"
	TooManyAttempts         Code = "too_many_attempts"
	Internal                Code = "internal_error"
	Unavailable             Code = "unavailable"
)

// Error is a refusal.
type Error struct {
	Code       Code
	Detail     string // says what to do next
	RetryAfter time.Duration
	Fields     []Field
	// ApproveURL is where a person can approve the request, and EnrolURL where they can add a factor.
	ApproveURL, EnrolURL string
	// Factors are those with which a sign-in could go on.
	Factors []string
	// Challenge is another system's WWW-Authenticate.
	Challenge string
}

// Field is one fault in a request.
type Field struct {
	Name  string
	Fault string // completes a sentence that starts with the name
}

func (e *Error) Error() string { return e.Detail }

// New returns a refusal.
func New(code Code, detail string) *Error {
	return &Error{Code: code, Detail: detail}
}

// Wait returns a refusal that time will lift.
func Wait(code Code, retryAfter time.Duration, detail string) *Error {
	return &Error{Code: code, Detail: detail, RetryAfter: retryAfter}
}

// Invalid refuses the value of one field.
func Invalid(name, fault string) *Error {
	return InvalidFields([]Field{{Name: name, Fault: fault}})
}

// InvalidFields refuses the values of one or more fields.
func InvalidFields(fields []Field) *Error {
	detail := "Correct the request: " + fields[0].Name + " " + fields[0].Fault + "."
	return &Error{Code: ValidationFailed, Detail: detail, Fields: fields}
}

// Is reports whether err is a refusal with this code.
func Is(err error, code Code) bool {
	refused, ok := errors.AsType[*Error](err)
	return ok && refused.Code == code
}
