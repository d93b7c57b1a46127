//go:build clients

package e2e

import (
	"strings"
	"testing"
)

func TestClientGRPCMethodNeedsApprovalAndStreamsFlow(t *testing.T) {
	t.Parallel()
	direct := launch(t, systemScript("grpc-bank.mjs", "serve")).await(t, `at (\S+)/\n`)
	f, client := followRecipe(t, "grpc", "127.0.0.1:50051", direct), launchOrdered(t, "grpc-bank.mjs")
	dana, proxy := f.withPasskey("bank:dana"), strings.TrimPrefix(f.proxy, "http://")
	call := func(address, method string, texts ...string) obj {
		return client.outcome(client.begin(obj{"address": address, "method": method, "texts": texts}))
	}
	history := func() string { return call(direct, "History", "").str("heard") }
	answered := func(heard string) obj { return obj{"status": "OK", "details": "OK", "heard": heard, "receipt": "r-7"} }
	refused := func(method string, texts ...string) (link string) {
		got := call(proxy, method, texts...)
		equal(t, got.str("status"), "PERMISSION_DENIED")
		return printedLinkIn(t, got.str("details"))
	}

	equal(t, call(proxy, "History", ""), answered(""))
	equal(t, call(proxy, "Quotes", "a", "b", "c"), answered("a b c"))
	for method, words := range map[string]string{"History": "the bank does not know you", "CloseAccount": "signed in to the API"} {
		got := client.outcome(client.begin(obj{"address": proxy, "method": method, "texts": []string{"x"}, "stranger": true}))
		contains(t, got.str("status")+got.str("details"), "UNAUTHENTICATED", words)
	}

	shown := dana.approveByPasskey(refused("CloseAccount", "savings"))
	contains(t, shown.str("summary")+shown.str("body"), "Close an account", "savings")
	refused("CloseAccount", "pension")
	equal(t, history(), "")
	equal(t, call(proxy, "CloseAccount", "savings"), answered("savings"))
	refused("CloseAccount", "savings")

	// A method that no rule names needs proof too.
	link := refused("Trade", "gold", "tin")
	equal(t, history(), "closed savings")
	equal(t, dana.approveByPasskey(link).json["bodySeen"], false)
	equal(t, call(proxy, "Trade", "gold", "tin"), answered("gold tin"))
	equal(t, history(), "closed savings, traded gold, traded tin")
}
