package dialect

import (
	"net/http"
	"net/url"
	"regexp"

	"github.com/stepgate/stepgate/internal/gateway/reading"
	"github.com/stepgate/stepgate/internal/refusal"
)

// rpcStatus is a status from gRPC's doc/statuscodes.md, with the name that Connect gives it.
type rpcStatus struct{ number, name string }

var (
	invalidArgument   = rpcStatus{"3", "invalid_argument"}
	permissionDenied  = rpcStatus{"7", "permission_denied"}
	resourceExhausted = rpcStatus{"8", "resource_exhausted"}
	unavailable       = rpcStatus{"14", "unavailable"}
	unauthenticated   = rpcStatus{"16", "unauthenticated"}
)

// grpc gets what its doc/PROTOCOL-HTTP2.md calls Trailers-Only.
var grpc = Dialect{
	InBand: true,
	speaks: reading.Head.IsGRPC,
	say: func(w http.ResponseWriter, r Refusal) bool {
		w.Header().Set("Content-Type", "application/grpc")
		w.Header().Set("Grpc-Status", r.rpcStatus().number)
		w.Header().Set("Grpc-Message", r.grpcMessage())
		w.WriteHeader(http.StatusOK)
		return true
	},
}

func (r Refusal) rpcStatus() rpcStatus {
	switch {
	case r.Code == string(refusal.InvalidToken):
		return unauthenticated
	case r.Status == http.StatusTooManyRequests || r.Status == http.StatusRequestEntityTooLarge:
		return resourceExhausted
	case r.Status == http.StatusBadRequest:
		return invalidArgument
	case r.Status >= http.StatusInternalServerError:
		return unavailable
	}
	return permissionDenied
}

func (r Refusal) grpcMessage() string {
	return unsafeInMessage.ReplaceAllStringFunc(r.Detail, url.PathEscape)
}

// Escaping more would spoil the link: grpc-js leaves %23 and %2F as they are.
var unsafeInMessage = regexp.MustCompile(`[^ -$&-~]+`)
