package httpapi

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"net/http"
	"slices"
	"strings"

	"github.com/stepgate/stepgate/api"
	"github.com/stepgate/stepgate/internal/approval"
	"github.com/stepgate/stepgate/internal/gateway"
	"github.com/stepgate/stepgate/internal/gateway/reading"
	"github.com/stepgate/stepgate/internal/gateway/rules"
	"github.com/stepgate/stepgate/internal/refusal"
	"github.com/stepgate/stepgate/internal/stepup"
)

// CreateApproval serves POST /mfa/approvals.
func (a *API) CreateApproval(ctx context.Context, request api.CreateApprovalRequestObject) (api.CreateApprovalResponseObject, error) {
	described := request.Body
	body := sha256.Sum256([]byte(valueOf(described.Body)))
	if described.BodySha256 != nil {
		if _, err := hex.Decode(body[:], []byte(*described.BodySha256)); err != nil || described.Body != nil {
			return nil, refusal.Invalid("bodySha256", "must be hexadecimal, and sent in place of body")
		}
	}
	method := strings.ToUpper(described.Method)
	var ask *approval.Ask
	if described.BodySha256 == nil && !carriesSecrets(described.Path) {
		ask = a.show(ctx, method, described.Path, valueOf(described.Body))
	}
	begun, err := a.Approvals.NewApproval(ctx, identityOf(ctx).Caller, stepup.Digest(method, described.Path, body), ask)
	return api.CreateApproval201JSONResponse{
		ID: begun.ID, ExpiresIn: int(approval.ConfirmWithin.Seconds()), PublicKey: begun.Options, ApproveURL: begun.URL,
	}, err
}

// carriesSecrets is true of the routes whose bodies no other session of the account may be shown.
func carriesSecrets(path string) bool {
	return slices.ContainsFunc([]string{"/me/password", "/me/email", "/invitations/", "/sessions"}, func(prefix string) bool { return strings.HasPrefix(path, prefix) })
}

var balanceDescription, _ = rules.ParseDescription("Set the balance to {body.sum}", rules.Anywhere) // A test reads the result.

// show makes what a link's page shows of a request that its client has described.
func (a *API) show(ctx context.Context, method, target, body string) *approval.Ask {
	ask := &approval.Ask{Body: []byte(body)}
	ask.Call = approval.Call{CallerID: identityOf(ctx).UserID, Method: method, Target: target, BodySeen: true}
	ask.Caller, ask.Summary = identityOf(ctx).Email, approval.Plainly(method, target)
	head, err := reading.ReadHead(method, target, http.Header{"Content-Type": {"application/json"}})
	request := head.With(strings.NewReader(body), int64(len(body)), a.Room)
	defer request.Close()
	request.Body.ChargeTo(reading.Sender{Name: identityOf(ctx).UserID})
	if ask.Doubtful = err != nil || len(head.Methods) > 1 || head.MayClimb() || gateway.NamesMethod(ctx, request); method+" "+target == "PATCH /me/balance" {
		summary, _ := gateway.Summarise(ctx, balanceDescription, request, rules.Anywhere) // With any error there is none.
		if ask.Doubtful = summary == nil; summary != nil {
			ask.Summary = summary
		}
	}
	return ask
}

// ConfirmApproval serves POST /mfa/approvals/{id}/confirm.
func (a *API) ConfirmApproval(ctx context.Context, request api.ConfirmApprovalRequestObject) (api.ConfirmApprovalResponseObject, error) {
	proof := proofOf(ctx, request.Params.Proof)
	proof.Assertion = valueOf(request.Body).Credential
	secret, err := a.Approvals.ConfirmApproval(ctx, identityOf(ctx).Caller, request.ID, proof)
	return api.ConfirmApproval200JSONResponse{ApprovalToken: secret, ExpiresIn: int(approval.UseWithin.Seconds())}, err
}
