package httpapi

import (
	"bytes"
	"cmp"
	"context"
	"encoding/base64"
	"net/http"
	"unicode/utf8"

	"github.com/stepgate/stepgate/api"
	"github.com/stepgate/stepgate/internal/approval"
	"github.com/stepgate/stepgate/internal/gateway/reading"
	"github.com/stepgate/stepgate/internal/stepup"
)

// GetApprovalLink serves GET /approval-links/{key}.
func (a *API) GetApprovalLink(ctx context.Context, request api.GetApprovalLinkRequestObject) (api.GetApprovalLinkResponseObject, error) {
	v, err := a.Approvals.View(ctx, request.Key)
	if err == nil && v.ContentEncoding != "" {
		v.Body, err = a.decompressed(ctx, v)
	}
	link := api.GetApprovalLink200JSONResponse{
		Status: string(v.Status), Summary: v.Summary.String(), SummaryParts: summaryParts(v.Summary), Doubtful: v.Doubtful,
		Method: v.Method, Host: v.Host, Path: approval.Quote(v.Target).Text, ContentType: v.ContentType, BodySeen: v.BodySeen,
		Caller: v.Caller, Source: v.Source, Client: v.Client, CreatedAt: v.CreatedAt, ExpiresAt: v.ExpiresAt,
		WindowSeconds: int(v.Window.Length.Seconds()), Held: v.Held, Factors: factorNames(v.Factors), PublicKey: v.Options,
		ReturnURL: v.ReturnURL(),
	}
	if v.WindowRoutes != nil {
		link.WindowRoutes = &v.WindowRoutes
	}
	if link.Body = string(v.Body); !utf8.Valid(v.Body) {
		link.Body, link.BodyIsBase64 = base64.StdEncoding.EncodeToString(v.Body), true
	}
	return link, err
}

// decompressed returns a link's body for a person to read. It is stored as it was sent, so that a small request takes little space.
func (a *API) decompressed(ctx context.Context, v approval.View) ([]byte, error) {
	head, err := reading.ReadHead(v.Method, v.Target, http.Header{"Content-Type": {v.ContentType}, "Content-Encoding": {v.ContentEncoding}})
	if err != nil {
		return nil, err
	}
	request := head.With(bytes.NewReader(v.Body), int64(len(v.Body)), a.Room)
	defer request.Close()
	request.Body.ChargeTo(reading.Sender{Name: v.CallerID})
	if request.Body.Allow(len(v.Body)); a.Gateway != nil {
		request.Body.Allow(max(len(v.Body), a.Gateway.Rules.Load().MaxBody))
	}
	text, _, err := request.Plain(ctx)
	return text, err
}

// ConfirmApprovalLink serves POST /approval-links/{key}/confirm.
func (a *API) ConfirmApprovalLink(ctx context.Context, request api.ConfirmApprovalLinkRequestObject) (api.ConfirmApprovalLinkResponseObject, error) {
	proof := proofOf(ctx, request.Params.Proof)
	proof.Assertion = valueOf(request.Body).Credential
	return api.ConfirmApprovalLink200JSONResponse{DecidedJSONResponse: decided(approval.Approved)}, a.Approvals.Confirm(ctx, request.Key, proof)
}

// DeclineApprovalLink serves POST /approval-links/{key}/decline.
func (a *API) DeclineApprovalLink(ctx context.Context, request api.DeclineApprovalLinkRequestObject) (api.DeclineApprovalLinkResponseObject, error) {
	status, err := a.Approvals.Decline(ctx, request.Key, valueOf(request.Body).NotMe)
	return api.DeclineApprovalLink200JSONResponse{DecidedJSONResponse: decided(status)}, err
}

// PollApprovalLink serves GET /approval-links/{key}/npm.
func (a *API) PollApprovalLink(ctx context.Context, request api.PollApprovalLinkRequestObject) (api.PollApprovalLinkResponseObject, error) {
	switch status, err := a.Approvals.Status(ctx, request.Key); status {
	case approval.Waiting:
		return api.PollApprovalLink202JSONResponse{Body: api.Decision{Status: string(status)}, Headers: api.PollApprovalLink202ResponseHeaders{RetryAfter: new(2)}}, err
	case approval.Approved:
		// npm needs a token, but the request passes without one. Text with no digit counts as none.
		return api.PollApprovalLink200JSONResponse{Token: string(status)}, err
	case approval.Declined:
		return nil, cmp.Or[error](err, stepup.ErrDeclined)
	default:
		return nil, cmp.Or[error](err, approval.ErrClosed)
	}
}

// ListApprovals serves GET /mfa/approvals.
func (a *API) ListApprovals(ctx context.Context, _ api.ListApprovalsRequestObject) (api.ListApprovalsResponseObject, error) {
	list, err := a.Approvals.Pending(ctx, identityOf(ctx).UserID)
	return api.ListApprovals200JSONResponse{Items: convert(list, func(p approval.Pending) api.PendingApproval {
		return api.PendingApproval{
			ApproveURL: p.URL, Summary: p.Summary.String(), SummaryParts: summaryParts(p.Summary),
			Source: p.Source, Client: p.Client, CreatedAt: p.CreatedAt, ExpiresAt: p.ExpiresAt,
		}
	})}, err
}

func decided(status approval.Status) api.DecidedJSONResponse {
	return api.DecidedJSONResponse{Status: string(status)}
}

func summaryParts(summary approval.Summary) []api.SummaryPart {
	return convert(summary, func(p approval.Part) api.SummaryPart {
		return api.SummaryPart{Text: p.Text, FromRequest: p.FromRequest}
	})
}

// factorNames never returns nil, which JSON would write as null.
func factorNames(held stepup.Held) []string { return append([]string{}, held...) }
