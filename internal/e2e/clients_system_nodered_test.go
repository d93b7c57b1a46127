//go:build clients

package e2e

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"
	"golang.org/x/crypto/bcrypt"
)

const nodeREDSettings = `module.exports = {
	uiHost: "127.0.0.1", flowFile: "flows.json", credentialSecret: false,
	adminAuth: {type: "credentials", users: [{username: "dana", password: %q, permissions: "*"}]},
	telemetry: {enabled: false, updateNotification: false},
	externalModules: {autoInstall: false, palette: {allowInstall: false}},
	editorTheme: {tours: false, palette: {catalogues: []}},
}`

// addFlow imports into the editor a flow that writes a word to the debug sidebar when it starts.
const addFlow = `RED.nodes.import([
	{id: "%[1]s-tab", type: "tab", label: "%[1]s"},
	{id: "%[1]s-in", z: "%[1]s-tab", type: "inject", x: 100, y: 50, once: true, onceDelay: 0.1, repeat: "", crontab: "",
		props: [{p: "payload"}], payload: "%[1]s", payloadType: "str", wires: [["%[1]s-out"]]},
	{id: "%[1]s-out", z: "%[1]s-tab", type: "debug", x: 300, y: 50, active: true, tosidebar: true, complete: "payload", wires: []},
]), RED.nodes.dirty(true), RED.sidebar.show("debug"), true`

// startNodeRED returns the gateway, Node-RED's own address, and a token that Dana has got through the gateway.
func startNodeRED(t *testing.T) (f followed, direct string, token header) {
	dir, address := t.TempDir(), freeAddress(t)
	_, port, _ := strings.Cut(address, ":")
	writeIn(t, dir, "settings.js", fmt.Sprintf(nodeREDSettings, must(bcrypt.GenerateFromPassword([]byte(goodPassword), bcrypt.MinCost))))
	nodeRED := launch(t, systemScript("node_modules/node-red/red.js", "--userDir", dir, "--settings", dir+"/settings.js", "--port", port, "--no-telemetry"))
	f, direct = followRecipe(t, "node-red", "127.0.0.1:1880", address), awaitPort(t, nodeRED, address)
	_, signedIn := send(t, f.proxy, "POST /auth/token", obj{"client_id": "node-red-admin", "grant_type": "password", "scope": "*", "username": "dana", "password": goodPassword})
	return f, direct, bearer(signedIn.is("200").str("access_token"))
}

func TestClientNodeREDDeployWaitsForApprovalInAnotherBrowser(t *testing.T) {
	t.Parallel()
	f, direct, token := startNodeRED(t)
	dana, editor := f.withApp("node-red:dana"), openBrowser(t, 1280, 800)
	deployed := func() string {
		_, flows := send(t, direct, "GET /flows", token)
		return strings.TrimSpace(flows.is("200").body)
	}
	deploy := func(word string) (link string) {
		must(chromedp.Run(editor.ctx, chromedp.Evaluate[bool](fmt.Sprintf(addFlow, word))))
		editor.click("#red-ui-header-button-deploy")
		link = dana.awaitHeld()
		equal(t, deployed(), "[]")
		return link
	}

	editor.do(chromedp.Navigate(f.proxy))
	editor.fill("#node-dialog-login-username", "dana")
	editor.fill("#node-dialog-login-password", goodPassword)
	editor.click("#node-dialog-login-submit")
	editor.awaitScript(`RED.nodes.getType("debug") && RED.workspaces.active() && !$("#red-ui-loading-progress").is(":visible")`)

	f.call("POST "+linkPath(deploy("unwanted"))+"/decline", obj{}).is("200")
	editor.awaitWords("approval_declined")
	editor.awaitScript(`!$("#red-ui-header-shade").is(":visible")`)
	equal(t, deployed(), "[]")

	link, phone := deploy("marmalade"), openBrowser(t, 390, 844)
	phone.do(chromedp.Navigate(link))
	phone.approveByCode(dana, "Deploy the flows")
	editor.awaitScript(`!RED.nodes.dirty()`)
	contains(t, deployed(), "marmalade")
	editor.awaitScript(`$(".red-ui-debug-msg-payload").text().includes("marmalade")`) // Only the WebSocket brings this.
}

// The route of the inject button hands a message to any node, and an exec node adds the payload to its command.
func TestClientNodeREDRunsAnInjectedCommandOnlyOnceApproved(t *testing.T) {
	t.Parallel()
	f, direct, token := startNodeRED(t)
	dana, dir := f.withPasskey("node-red:dana"), t.TempDir()
	_, deployed := send(t, direct, "POST /flows", token, raw(`[{"id": "tab", "type": "tab"},
		{"id": "run", "z": "tab", "type": "exec", "command": "touch", "addpay": "payload", "useSpawn": "false", "x": 100, "y": 50, "wires": [[], [], []]}]`))
	deployed.is("204")
	message := func(file string) obj { return obj{"payload": dir + "/" + file, "__user_inject_props__": true} }
	touched := func() (files []string) {
		for _, file := range must(os.ReadDir(dir)) {
			files = append(files, file.Name())
		}
		return files
	}
	eventually(t, "the flow to start", func() bool {
		_, got := send(t, direct, "POST /inject/run", token, message("direct"))
		return got.outcome() == "200"
	})
	eventually(t, "the first command", func() bool { return len(touched()) == 1 })
	inject := func(file string, decide func(link string)) (outcome string) {
		answered := make(chan string, 1)
		go func() {
			_, got := send(t, f.proxy, "POST /inject/run", token, message(file))
			answered <- got.outcome()
		}()
		eventually(t, "the request to wait or to run", func() bool { return len(dana.waitingLinks()) > 0 || len(touched()) > 1 })
		equal(t, touched(), []string{"direct"})
		decide(dana.awaitHeld())
		return <-answered
	}

	equal(t, inject("declined", func(link string) { f.call("POST "+linkPath(link)+"/decline", obj{}).is("200") }), "403 approval_declined")
	equal(t, inject("approved", func(link string) { contains(t, dana.approveByPasskey(link).str("body"), dir+"/approved") }), "200")
	eventually(t, "the approved command", func() bool { return len(touched()) > 1 })
	equal(t, touched(), []string{"approved", "direct"})
}
