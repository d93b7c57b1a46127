package httpapi

import (
	"net/http/httptest"
	"strings"
	"testing"
)

func TestSourcesThatNameARequestMustAgree(t *testing.T) {
	const nginx, ingress = "|X-Forwarded-Method: POST|X-Forwarded-Uri: /pay?a", "|X-Original-Method: POST|X-Original-URL: https://shop.example/pay?a"
	for question, want := range map[string]string{
		"GET " + nginx: "POST /pay?a", "GET " + ingress: "POST /pay?a", "GET " + nginx + ingress + "|X-Forwarded-Host: shop.example": "POST /pay?a",
		"PROPFIND /pay": "PROPFIND /pay", "GET /pay?a" + ingress: "POST /pay?a GET", "GET /pay|X-Original-Method: POST": "POST /pay GET",
		"GET " + nginx + "|X-Original-URI: /shop/pay?a": "POST /pay?a", "GET " + nginx + "|X-Forwarded-Url: https://shop.example/pay?a": "POST /pay?a",
		"GET " + nginx + ingress: "POST /pay?a",

		"GET " + ingress + "|X-Forwarded-Method: GET|X-Forwarded-Uri: /health": "refused", "GET " + ingress + "|X-Forwarded-Method: GET": "refused",
		"GET " + nginx + "|X-Original-Method: GET": "refused", "GET /health" + ingress: "refused", "POST /pay|X-Original-Method: GET": "refused",
		"GET " + nginx + ingress + "|X-Forwarded-Host: prod.example": "refused",
		"GET " + nginx + "|X_Script_Name: /pay":                      "refused",
		"POST /with-body" + ingress:                                  "refused", "GET |X-Original-Method: POST": "refused",
		"GET " + nginx + "|SCRIPT_NAME: /pay": "refused", "GET " + nginx + "|X-Original-URI: /other": "refused", "GET " + nginx + "|X-Forwarded-Host: a/other?": "refused",
	} {
		lines := strings.Split(question, "|")
		method, appended, _ := strings.Cut(lines[0], " ")
		r := httptest.NewRequest(method, forwardPath+appended, nil)
		for _, line := range lines[1:] {
			name, value, _ := strings.Cut(line, ": ")
			r.Header.Add(name, value)
		}
		got := "refused"
		if d, err := describedIn(r, appended); err == nil {
			got = strings.TrimSpace(d.method + " " + d.target + " " + d.alsoAs)
		}
		if got != want {
			t.Errorf("%s: got %s", question, got)
		}
	}
}
