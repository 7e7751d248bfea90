// The scenario of scenario.py with the Go driver.
package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"strings"
	"time"
	_ "time/tzdata"

	"github.com/neo4j/neo4j-go-driver/v5/neo4j"
)

type object = map[string]any

var ctx = context.Background()

func main() {
	var reports []object
	for _, uri := range strings.Fields(os.Getenv("URIS")) {
		reports = append(reports, observe(uri))
	}
	fmt.Println(string(must(json.Marshal(reports))))
}

func observe(uri string) object {
	driver, stranger := connect(uri, os.Getenv("NEO4J_PASSWORD")), connect(uri, "wrong")
	defer driver.Close(ctx)
	defer stranger.Close(ctx)
	session := driver.NewSession(ctx, neo4j.SessionConfig{FetchSize: 100})
	defer session.Close(ctx)
	single := func(text string, parameters object) any {
		result := must(neo4j.ExecuteQuery(ctx, driver, text, parameters, neo4j.EagerResultTransformer))
		return result.Records[0].Values[0]
	}

	values, shown := single(os.Getenv("VALUES"), nil).(object), object{}
	for name, value := range values {
		shown[name] = fmt.Sprintf("%T %v", value, value)
	}
	var bytes []int
	for _, each := range single("RETURN $bytes", object{"bytes": []byte{0, 1, 255}}).([]byte) {
		bytes = append(bytes, int(each))
	}
	var streamed int64
	for rows := must(session.Run(ctx, os.Getenv("STREAM"), nil)); rows.Next(ctx); {
		streamed += rows.Record().Values[0].(int64)
	}
	endless, timeout := session.Run(ctx, os.Getenv("ENDLESS"), nil, neo4j.WithTxTimeout(200*time.Millisecond))
	if timeout == nil {
		_, timeout = endless.Collect(ctx)
	}
	attempts := 0
	_, refusal := session.ExecuteWrite(ctx, func(transaction neo4j.ManagedTransaction) (any, error) {
		attempts++
		return transaction.Run(ctx, os.Getenv("WRITE"), nil)
	})
	return object{
		"values":   shown,
		"changed":  single(os.Getenv("ECHO"), object{"back": values}),
		"bytes":    bytes,
		"path":     steps(single(os.Getenv("WALK"), nil).(neo4j.Path)),
		"streamed": streamed,
		"timeout":  errorCode(timeout),
		"write":    []any{errorCode(refusal), attempts},
		"login":    errorCode(stranger.VerifyConnectivity(ctx)),
	}
}

func connect(uri, password string) neo4j.DriverWithContext {
	return must(neo4j.NewDriverWithContext(uri, neo4j.BasicAuth(os.Getenv("NEO4J_USERNAME"), password, "")))
}

func steps(path neo4j.Path) []string {
	described := func(node neo4j.Node) string {
		name, found := node.Props["name"]
		if !found {
			name = node.Props["title"]
		}
		return fmt.Sprint(strings.Join(node.Labels, ":"), " ", name)
	}
	steps := []string{described(path.Nodes[0])}
	for index, relationship := range path.Relationships {
		next, arrow := path.Nodes[index+1], " <"
		if relationship.EndElementId == next.ElementId {
			arrow = " >"
		}
		steps = append(steps, relationship.Type+arrow, described(next))
	}
	return steps
}

func errorCode(err error) any {
	if err == nil {
		return nil
	}
	var failure *neo4j.Neo4jError
	if !errors.As(err, &failure) {
		panic(err)
	}
	return failure.Code
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}
