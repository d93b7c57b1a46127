package httpapi

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"strconv"
	"time"

	"github.com/stepgate/stepgate/api"
	"github.com/stepgate/stepgate/internal/refusal"
	"github.com/stepgate/stepgate/internal/session"
	"github.com/stepgate/stepgate/internal/stepup"
	"github.com/stepgate/stepgate/internal/store"
)

var statuses = map[refusal.Code]int{
	refusal.MalformedRequest:        http.StatusBadRequest,
	refusal.InvalidSignupToken:      http.StatusBadRequest,
	refusal.InvalidResetToken:       http.StatusBadRequest,
	refusal.InvalidEmailToken:       http.StatusBadRequest,
	refusal.InvalidCredentials:      http.StatusUnauthorized,
	refusal.InvalidToken:            http.StatusUnauthorized,
	refusal.OTPRequired:             http.StatusUnauthorized,
	refusal.OTPInvalid:              http.StatusUnauthorized,
	refusal.OTPReused:               http.StatusUnauthorized,
	refusal.Reauthenticate:          http.StatusUnauthorized,
	refusal.MFANotEnabled:           http.StatusForbidden,
	refusal.SignupClosed:            http.StatusForbidden,
	refusal.InvalidInvitation:       http.StatusBadRequest,
	refusal.InvalidFreezeToken:      http.StatusBadRequest,
	refusal.AccountFrozen:           http.StatusForbidden,
	refusal.AccountExists:           http.StatusConflict,
	refusal.ApprovalDeclined:        http.StatusForbidden,
	refusal.ApprovalClosed:          http.StatusConflict,
	refusal.ForeignHost:             http.StatusForbidden,
	refusal.BodyRequired:            http.StatusForbidden,
	refusal.UpgradeRefused:          http.StatusForbidden,
	refusal.RouteRefused:            http.StatusForbidden,
	refusal.TooManyFields:           http.StatusForbidden,
	refusal.UpstreamFailed:          http.StatusBadGateway,
	refusal.NotFound:                http.StatusNotFound,
	refusal.MethodNotAllowed:        http.StatusMethodNotAllowed,
	refusal.MFAAlreadyEnabled:       http.StatusConflict,
	refusal.MFASecretMissing:        http.StatusConflict,
	refusal.PasskeyChallengeMissing: http.StatusConflict,
	refusal.TooManyPasskeys:         http.StatusConflict,
	refusal.LastFactor:              http.StatusConflict,
	refusal.RequestTooLarge:         http.StatusRequestEntityTooLarge,
	refusal.UnsupportedMedia:        http.StatusUnsupportedMediaType,
	refusal.ValidationFailed:        http.StatusUnprocessableEntity,
	refusal.TooManyAttempts:         http.StatusTooManyRequests,
	refusal.Internal:                http.StatusInternalServerError,
	refusal.Unavailable:             http.StatusServiceUnavailable,
}

// writeProblem answers with an RFC 9457 problem. What is not a refusal goes to the log alone.
func writeProblem(w http.ResponseWriter, r *http.Request, err error) {
	sendProblem(w, problemFor(w, r, err))
}

func sendProblem(w http.ResponseWriter, problem api.Problem) {
	w.Header().Set("Content-Type", "application/problem+json")
	w.WriteHeader(problem.Status)
	out := json.NewEncoder(w)
	out.SetEscapeHTML(false) // People copy its links from a terminal.
	_ = out.Encode(problem)  // It fails only if the client has gone.
}

// problemFor also sets the headers that go with the problem.
func problemFor(w http.ResponseWriter, r *http.Request, err error) api.Problem {
	x := exchangeOf(r.Context())
	refused, expected := errors.AsType[*refusal.Error](err)
	switch {
	case expected:
	case errors.Is(err, store.ErrNoUser):
		refused = session.ErrEnded
	case store.Unavailable(err):
		x.fault, refused = err, refusal.Wait(refusal.Unavailable, 2*time.Second, "The database is not answering. Try again shortly.")
	default:
		x.fault, refused = err, refusal.New(refusal.Internal, "Something failed on our side. Give the operator this response's X-Request-Id.")
	}
	x.refused, x.reason = refused.Code, refusal.Reason(err)

	status := statuses[refused.Code]
	if status == http.StatusUnauthorized && x.identity.IsOutside() { // Their clients take a 401 for a failed sign-in, and git erases the password.
		status = http.StatusForbidden
	}
	problem := api.Problem{
		Title: http.StatusText(status), Status: status, Code: string(refused.Code), Detail: refused.Detail,
		ApproveURL: refused.ApproveURL, EnrolURL: refused.EnrolURL, Factors: refused.Factors,
	}
	for _, field := range refused.Fields {
		problem.Errors = append(problem.Errors, api.FieldError{Field: field.Name, Detail: field.Fault})
	}
	if refused.RetryAfter > 0 {
		w.Header().Set("Retry-After", strconv.Itoa(int((refused.RetryAfter+time.Second-1)/time.Second)))
	}
	if status == http.StatusUnauthorized {
		w.Header().Set("WWW-Authenticate", cmp.Or(refused.Challenge, challenge(refused.Code, r)))
	}
	return problem
}

// challenge follows RFC 9470, section 3, and RFC 6750, section 3.
func challenge(code refusal.Code, r *http.Request) string {
	const stepUp = `Bearer error="insufficient_user_authentication"`
	switch {
	case code == refusal.OTPRequired, code == refusal.OTPInvalid, code == refusal.OTPReused:
		return stepUp
	case code == refusal.Reauthenticate:
		return fmt.Sprintf(`%s, max_age="%.0f"`, stepUp, stepup.RecentSignIn.Seconds())
	case code == refusal.InvalidToken && r.Header.Get("Authorization") != "":
		return `Bearer error="invalid_token"`
	}
	return `Bearer realm="stepgate"`
}
