// Package httpapi is HTTP in and HTTP out. A handler converts, calls one rule
// and converts back.
//
// A request travels once: router, limits, authentication, contract validation,
// step-up, handler. Which operations need a token is read from openapi.yaml,
// where it is the default.
package httpapi

import (
	"log/slog"
	"net/http"
	"strings"
	"time"

	"github.com/getkin/kin-openapi/routers"
	"github.com/go-chi/chi/v5"
	"github.com/go-chi/chi/v5/middleware"

	"github.com/stepgate/stepgate/api"
	"github.com/stepgate/stepgate/internal/account"
	"github.com/stepgate/stepgate/internal/approval"
	"github.com/stepgate/stepgate/internal/audit"
	"github.com/stepgate/stepgate/internal/balance"
	"github.com/stepgate/stepgate/internal/gateway"
	"github.com/stepgate/stepgate/internal/gateway/reading"
	"github.com/stepgate/stepgate/internal/keys/token"
	"github.com/stepgate/stepgate/internal/metrics"
	"github.com/stepgate/stepgate/internal/mfa"
	"github.com/stepgate/stepgate/internal/notify/mail"
	"github.com/stepgate/stepgate/internal/refusal"
	"github.com/stepgate/stepgate/internal/session"
	"github.com/stepgate/stepgate/internal/stepup"
	"github.com/stepgate/stepgate/internal/store"
	"github.com/stepgate/stepgate/internal/throttle"
)

// API serves the contract.
type API struct {
	Accounts  *account.Service
	Sessions  *session.Service
	Factors   *mfa.Service
	Approvals *approval.Service
	Balances  *balance.Service
	Gate      *stepup.Gate
	Audit     *audit.Log
	Sources   *throttle.Sources
	Keys      *token.Keyring
	DB        *store.DB
	Log       *slog.Logger
	Metrics   *metrics.Metrics

	Room             *reading.Room
	Site             Site
	Gateway          *gateway.Gateway // nil without rules
	StepUpTTL        time.Duration
	TrustedProxies   Peers
	ForwardAuthPeers Peers // nil for anyone
	PublicURL        string
	CORSOrigins      []string
	Mailbox          *mail.Mailbox // nil outside development
}

// Handler returns the service's routes.
func (a *API) Handler() (http.Handler, error) {
	contract, err := loadContract()
	if err != nil {
		return nil, err
	}
	router := chi.NewRouter()
	router.Use(a.observe, a.secureHeaders, a.withForwardAuth, a.cors(corsPolicy{requestHeaders: ownHeaders}), middleware.GetHead)
	router.NotFound(notFound)
	router.MethodNotAllowed(methodNotAllowed(router))
	mountDocs(router, contract, a.PublicURL)
	if err := a.mountPages(router); err != nil {
		return nil, err
	}
	if a.Mailbox != nil {
		if err := mountDevPage(router); err != nil {
			return nil, err
		}
	}

	// The generated code offers one chain for all operations, after it has
	// parsed their parameters. Mounting them afresh gives each its own, before.
	return a.underPublicPath(router), chi.Walk(a.operations(), func(method, path string, handler http.Handler, _ ...func(http.Handler) http.Handler) error {
		item := contract.Paths.Value(path)
		route := &routers.Route{Spec: contract, Path: path, PathItem: item, Method: method, Operation: item.GetOperation(method)}
		if a.Mailbox != nil || !marked(route, devOnlyMark) {
			router.With(a.chain(route)...).Method(method, path, handler)
		}
		return nil
	})
}

func (a *API) operations() chi.Router {
	unreadable := func(w http.ResponseWriter, r *http.Request, _ error) { // The error may quote the request.
		writeProblem(w, r, refusal.New(refusal.MalformedRequest, "Send each header and parameter once, in the form that /docs shows."))
	}
	strict := api.NewStrictHandlerWithOptions(a, []api.StrictMiddlewareFunc{a.stepUp},
		api.StrictHTTPServerOptions{RequestErrorHandlerFunc: unreadable, ResponseErrorHandlerFunc: writeProblem})
	operations := chi.NewRouter()
	api.HandlerWithOptions(strict, api.ChiServerOptions{BaseRouter: operations, ErrorHandlerFunc: unreadable})
	return operations
}

// chain returns what runs before an operation, in order.
func (a *API) chain(route *routers.Route) chi.Middlewares {
	chain := chi.Middlewares{deadline}
	security := route.Operation.Security
	optional := security != nil && len(*security) > 1 // a token, or none
	public := optional || security != nil && len(*security) == 0
	if marked(route, devOnlyMark) {
		chain = append(chain, check(loopbackOnly))
	}
	if public && !marked(route, unlimitedMark) {
		chain = append(chain, check(a.limitSource))
	}
	if optional {
		chain = append(chain, check(ifAuthorized(authenticate(a.Sessions.AuthenticateToEnrol))))
	} else if marked(route, enrolmentMark) {
		chain = append(chain, check(authenticate(a.Sessions.AuthenticateToEnrol)))
	} else if !public {
		chain = append(chain, check(authenticate(a.Sessions.Authenticate)))
	}
	if route.Operation.RequestBody != nil {
		chain = append(chain, check(readJSON(route.Operation.RequestBody.Value.Required)))
	}
	if route.Operation.RequestBody != nil || len(route.Operation.Parameters) > 0 {
		chain = append(chain, check(validate(route)))
	}
	return chain
}

// check makes a middleware of a function that may refuse a request.
func check(admit func(*http.Request) error) func(http.Handler) http.Handler {
	return func(next http.Handler) http.Handler {
		return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			if err := admit(r); err != nil {
				writeProblem(w, r, err)
				return
			}
			next.ServeHTTP(w, r)
		})
	}
}

func notFound(w http.ResponseWriter, r *http.Request) {
	writeProblem(w, r, refusal.New(refusal.NotFound, "There is no such route. See /docs."))
}

var methods = []string{http.MethodGet, http.MethodPost, http.MethodPut, http.MethodPatch, http.MethodDelete}

func methodNotAllowed(router chi.Routes) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		var allowed []string
		for _, method := range methods {
			if router.Match(chi.NewRouteContext(), method, r.URL.Path) {
				allowed = append(allowed, method)
			}
		}
		if allowed == nil {
			notFound(w, r)
			return
		}
		w.Header().Set("Allow", strings.Join(allowed, ", "))
		writeProblem(w, r, refusal.New(refusal.MethodNotAllowed, "Use "+strings.Join(allowed, " or ")+" on this route."))
	}
}
