package dialect

import (
	"encoding/base64"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/stepgate/stepgate/api"
	"github.com/stepgate/stepgate/internal/gateway/reading"
)

func TestChallengeIsWordedForItsClient(t *testing.T) {
	const detail = "Open https://a.example/approve#k 100%"
	trailers := "\x80\x00\x00\x00\x45grpc-status:7\r\ngrpc-message:" + detail + "25\r\n"
	for name, c := range map[string]struct {
		query      string
		header     http.Header
		status     int
		kind, body string
	}{
		"gRPC-Web as text": {
			"", http.Header{"Content-Type": {"application/grpc-web-text"}},
			200, "application/grpc-web-text+proto", base64.StdEncoding.EncodeToString([]byte(trailers)),
		},
		"Connect by GET": {"encoding=json&connect=v1", nil, 403, "application/json", `"code":"permission_denied"`},
		"another program on Yarn's library": {
			"", http.Header{"User-Agent": {"got (https://github.com/sindresorhus/got)"}, "Accept": {"application/json"}},
			401, "application/problem+json", `"code":"otp_required"`,
		},
	} {
		head, w := reading.Head{Method: http.MethodGet, Query: c.query, Header: c.header}, httptest.NewRecorder()
		Of(head).Say(w, Refusal{Head: head, Problem: api.Problem{Status: 401, Code: "otp_required", Detail: detail}})
		if w.Code != c.status || w.Header().Get("Content-Type") != c.kind || !strings.Contains(w.Body.String(), c.body) {
			t.Errorf("%s: got %d %v %q", name, w.Code, w.Header(), w.Body)
		}
	}
}
