package apptest

import (
	"cmp"
	"encoding/json"
	"html/template"
	"maps"
	"net/http"
	"strings"

	"github.com/countersign/countersign/internal/demo/fakeatlassian"
	"github.com/countersign/countersign/internal/platform/fault"
)

// Fragment is the answer to a call from a page inside Jira or Confluence. Its Reply reads as
// the person would see it: the message or refusal, then the view.
type Fragment struct {
	*Reply
	Open          string
	Configuration string
	Choices       []struct{ Value, Label, Hint string }
	// Problems holds the refusal's messages by path.
	Problems map[string]string
}

// UI posts to /ui/<path> on the tenant's platform, as the user's frame would. item is the one
// that the frame is on, or nil.
func (t *Tenant) UI(user fakeatlassian.User, item *fakeatlassian.Item, path string, values JSON) *Fragment {
	t.T.Helper()
	header := http.Header{"Authorization": {"JWT " + t.Product.ContextToken(user.AccountID, item).String()}}
	if t.Platform == Forge {
		call := t.Product.Site.Forge.Invoke(t.moduleFor(path), user.AccountID, item, "/ui/"+path, nil)
		header = call.Header
		sent := JSON{"appRevision": t.Product.Site.Forge.Revision()}
		maps.Copy(sent, values)
		values = sent
		header.Set("Authorization", "Bearer "+call.Token.String())
	}
	body, err := json.Marshal(values)
	t.Must(err)
	reply := t.Visitor().Do(http.MethodPost, "/ui/"+path, header, string(body))

	fragment := &Fragment{Problems: map[string]string{}}
	var shown struct {
		HTML, Message string
		Error         struct {
			Status  int
			Message string
			Fields  []fault.Field
		}
	}
	reply.Decode(&shown)
	reply.Decode(fragment)
	reply.Status = cmp.Or(shown.Error.Status, reply.Status) // Through Forge, a refusal has its status in the body.
	said := shown.Message + shown.Error.Message
	for _, field := range shown.Error.Fields {
		fragment.Problems[field.Path] = field.Message
		said += " " + field.Path + ": " + field.Message
	}
	reply.Body = "<p>" + template.HTMLEscapeString(said) + "</p> " + shown.HTML
	reply.Header.Set("Content-Type", "text/html")
	fragment.Reply = reply
	return fragment
}

func (t *Tenant) moduleFor(path string) string {
	module, _, _ := strings.Cut(path, "/")
	if t.Product.Type == "jira" {
		return strings.Replace(module, "post-function", "start-approval", 1)
	}
	return cmp.Or(map[string]string{"panel": "byline", "my-approvals": "confluence-my-approvals"}[module], "confluence-admin")
}

// Form returns what a browser would send for the first form that matches, untouched.
func (r *Reply) Form(selector string) JSON {
	values := JSON{}
	for _, control := range r.Find(selector).First().Find("[name]").EachIter() {
		value := control.AttrOr("value", "")
		switch {
		case control.Is("[type=checkbox]:not([checked]), [type=radio]:not([checked])"):
			continue
		case control.Is("[type=checkbox]"):
			value = control.AttrOr("value", "on")
		case control.Is("input:not([type])"):
			value = strings.NewReplacer("\r", "", "\n", "").Replace(value)
		case control.Is("textarea"):
			value = control.Text()
		case control.Is("select"):
			value = control.Find("[selected]").AttrOr("value", control.Find("option").AttrOr("value", ""))
		}
		name := control.AttrOr("name", "")
		earlier, _ := values[name].([]string)
		values[name] = append(earlier, value)
	}
	return values
}

// Define stores a definition through the REST API and returns its id.
func (t *Tenant) Define(definition JSON) string {
	t.T.Helper()
	var saved struct{ ID string }
	t.API(http.MethodPost, "/approval-definitions", definition).Want(http.StatusCreated).Decode(&saved)
	return saved.ID
}
