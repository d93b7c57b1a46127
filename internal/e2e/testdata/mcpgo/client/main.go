// Command client calls one tool with the official Go SDK. It prints each question that it is asked,
// accepts it, and prints the result. Its arguments are the server's URL, a token, a tool and a repository.
package main

import (
	"context"
	"fmt"
	"log"
	"net/http"
	"os"

	"github.com/modelcontextprotocol/go-sdk/mcp"
)

type bearer string

func (b bearer) RoundTrip(r *http.Request) (*http.Response, error) {
	r = r.Clone(r.Context())
	r.Header.Set("Authorization", "Bearer "+string(b))
	return http.DefaultTransport.RoundTrip(r)
}

func accept(_ context.Context, question *mcp.ElicitRequest) (*mcp.ElicitResult, error) {
	fmt.Println("asked:", question.Params.Message, question.Params.URL)
	return &mcp.ElicitResult{Action: "accept"}, nil
}

func main() {
	ctx, url, token, tool, repo := context.Background(), os.Args[1], os.Args[2], os.Args[3], os.Args[4]
	client := mcp.NewClient(&mcp.Implementation{Name: "agent", Version: "1.0.0"}, &mcp.ClientOptions{
		ElicitationHandler: accept,
		Capabilities: &mcp.ClientCapabilities{
			Elicitation: &mcp.ElicitationCapabilities{Form: &mcp.FormElicitationCapabilities{}, URL: &mcp.URLElicitationCapabilities{}},
		},
	})
	session, err := client.Connect(ctx, &mcp.StreamableClientTransport{Endpoint: url, HTTPClient: &http.Client{Transport: bearer(token)}}, nil)
	if err != nil {
		log.Fatal(err)
	}
	defer session.Close()
	result, err := session.CallTool(ctx, &mcp.CallToolParams{Name: tool, Arguments: map[string]string{"repo": repo}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("result:", result.Content[0].(*mcp.TextContent).Text)
}
