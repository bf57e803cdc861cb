package compat

import (
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"
)

// openAPIBreaks lists the changes that could stop a client of the old document. A request that was valid
// must stay so, and a reply must keep all that it had. Replies may gain fields and values.
func openAPIBreaks(before, after object) []string {
	c := &comparison{before: before, after: after, seen: map[string]bool{}}
	for path, operations := range part(before, "paths") {
		for method := range operations.(object) {
			c.operation(strings.ToUpper(method)+" "+path, part(before, "paths", path, method), part(after, "paths", path, method))
		}
	}
	for name := range part(before, "components", "securitySchemes") {
		old, now := part(before, "components", "securitySchemes", name), part(after, "components", "securitySchemes", name)
		c.same("the security scheme "+name, old, now, "type", "scheme", "in", "name")
	}
	slices.Sort(c.breaks)
	return c.breaks
}

type comparison struct {
	before, after object
	// seen ends the recursion of schemas that hold themselves.
	seen   map[string]bool
	breaks []string
}

// direction is who sends the values that a schema describes.
type direction string

const (
	inRequest direction = "request"
	inReply   direction = "reply"
)

func (c *comparison) report(at, format string, args ...any) {
	c.breaks = append(c.breaks, at+": "+fmt.Sprintf(format, args...))
}

func (c *comparison) same(at string, old, now object, keywords ...string) {
	for _, keyword := range keywords {
		if !reflect.DeepEqual(old[keyword], now[keyword]) {
			c.report(at, "%s was %v and is %v", keyword, old[keyword], now[keyword])
		}
	}
}

func (c *comparison) operation(at string, old, now object) {
	if now == nil {
		c.report(at, "is gone")
		return
	}
	c.same(at, old, now, "operationId")
	for _, way := range missing(list(old["security"]), list(now["security"])) {
		c.report(at, "no longer takes %v", way)
	}
	c.inputs(at, parametersOf(old), parametersOf(now))
	if part(now, "requestBody")["required"] == true && part(old, "requestBody")["required"] != true {
		c.report(at, "now needs a body")
	}
	c.content(at+" request", inRequest, part(old, "requestBody"), part(now, "requestBody"))
	for status := range part(old, "responses") {
		oldReply, reply := part(old, "responses", status), part(now, "responses", status)
		c.content(at+" "+status, inReply, oldReply, reply)
		if reply == nil {
			c.report(at, "no longer answers %s", status)
		}
		for header := range part(oldReply, "headers") {
			c.schema(at+" header "+header, inReply, part(oldReply, "headers", header, "schema"), part(reply, "headers", header, "schema"))
		}
	}
}

func parametersOf(operation object) object {
	byName := object{}
	for _, entry := range list(operation["parameters"]) {
		parameter := entry.(object)
		byName[fmt.Sprint(parameter["in"], " ", parameter["name"])] = parameter
	}
	return byName
}

func (c *comparison) inputs(at string, old, now object) {
	for name := range old {
		c.schema(at+" "+name, inRequest, part(old, name, "schema"), part(now, name, "schema"))
	}
	for name := range now {
		if part(now, name)["required"] == true && part(old, name)["required"] != true {
			c.report(at, "now needs the %s", name)
		}
	}
}

func (c *comparison) content(at string, way direction, old, now object) {
	for mediaType := range part(old, "content") {
		c.schema(at+" "+mediaType, way, part(old, "content", mediaType, "schema"), part(now, "content", mediaType, "schema"))
	}
}

func (c *comparison) schema(at string, way direction, old, now object) {
	if old["$ref"] != nil {
		pair := fmt.Sprint(way, old["$ref"], now["$ref"])
		if c.seen[pair] && now["$ref"] != nil {
			return
		}
		c.seen[pair] = true
	}
	old, now = resolve(c.before, old), resolve(c.after, now)
	switch {
	case old == nil:
		return
	case now == nil:
		c.report(at, "is gone")
		return
	case old["anyOf"] != nil || now["anyOf"] != nil:
		c.alternatives(at, way, old, now)
		return
	}
	// What is sent must fit what the receiver takes.
	sent, taken := old, now
	if way == inReply {
		sent, taken = now, old
	}
	c.limits(at, sent, taken)
	c.same(at, old, now, "oneOf", "allOf", "not", "const")
	if way == inRequest && old["default"] != nil {
		c.same(at, old, now, "default")
	}
	if lost := missing(list(old["enum"]), list(now["enum"])); now["enum"] != nil && (len(lost) > 0 || old["enum"] == nil && way == inRequest) {
		c.report(at, "now has only the values %v", now["enum"])
	}
	if way == inRequest && now["additionalProperties"] == false && old["additionalProperties"] != false {
		c.report(at, "now refuses unknown fields")
	}
	for name := range part(old, "properties") {
		c.schema(at+" ."+name, way, part(old, "properties", name), part(now, "properties", name))
	}
	c.schema(at+"[]", way, part(old, "items"), part(now, "items"))
	if now["additionalProperties"] != true {
		c.schema(at+"{}", way, part(old, "additionalProperties"), part(now, "additionalProperties"))
	}
}

// alternatives wants each shape that may be sent to fit one that is taken.
func (c *comparison) alternatives(at string, way direction, old, now object) {
	shapes := func(schema object) []any {
		if schema["anyOf"] == nil {
			return []any{schema}
		}
		return list(schema["anyOf"])
	}
	fits := func(old, now any) bool {
		trial := &comparison{before: c.before, after: c.after, seen: maps.Clone(c.seen)}
		trial.schema(at, way, old.(object), now.(object))
		return len(trial.breaks) == 0
	}
	sent, taken := shapes(old), shapes(now)
	if way == inReply {
		sent, taken = taken, sent
	}
	for _, shape := range sent {
		if !slices.ContainsFunc(taken, func(other any) bool {
			return way == inRequest && fits(shape, other) || way == inReply && fits(other, shape)
		}) {
			c.report(at, "the %s %v no longer fits", way, shape)
		}
	}
}

func (c *comparison) limits(at string, sent, taken object) {
	if taken["type"] != nil && (sent["type"] == nil || len(missing(list(sent["type"]), list(taken["type"]))) > 0) {
		c.report(at, "the type %v does not fit %v", sent["type"], taken["type"])
	}
	for _, name := range missing(list(taken["required"]), list(sent["required"])) {
		c.report(at, "%v is needed, and may be left out", name)
	}
	for _, keyword := range []string{"format", "pattern", "multipleOf", "uniqueItems"} {
		if taken[keyword] != nil && taken[keyword] != sent[keyword] {
			c.report(at, "the %s %v does not fit %v", keyword, sent[keyword], taken[keyword])
		}
	}
	for keyword, value := range taken {
		limit, isNumber := value.(float64)
		own, hasOwn := sent[keyword].(float64)
		bound := strings.TrimPrefix(strings.ToLower(keyword), "exclusive")
		if isNumber && (strings.HasPrefix(bound, "max") && (!hasOwn || own > limit) || strings.HasPrefix(bound, "min") && (!hasOwn || own < limit)) {
			c.report(at, "the %s %v does not fit %v", keyword, sent[keyword], limit)
		}
	}
}

func resolve(document, schema object) object {
	if reference, ok := schema["$ref"].(string); ok {
		return part(document, strings.Split(reference, "/")[1:]...)
	}
	return schema
}

// part returns the object at a path, or nil.
func part(from object, path ...string) object {
	for _, name := range path {
		from, _ = from[name].(object)
	}
	return from
}

// list takes a lone value for a list of one.
func list(value any) []any {
	if entries, ok := value.([]any); ok || value == nil {
		return entries
	}
	return []any{value}
}

// missing returns those of wanted that are not among present.
func missing(wanted, present []any) []any {
	return slices.DeleteFunc(slices.Clone(wanted), func(value any) bool {
		return slices.ContainsFunc(present, func(other any) bool { return reflect.DeepEqual(value, other) })
	})
}
