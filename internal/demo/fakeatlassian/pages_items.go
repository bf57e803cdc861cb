package fakeatlassian

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"html"
	"html/template"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/countersign/countersign/internal/demo/fakeatlassian/adf"
)

type commentView struct {
	Author  string
	IsApp   bool
	Created time.Time
	Body    template.HTML
}

type fact struct{ Name, Value string }

type itemView struct {
	Key, Title, Container, Author, Status, State, Path, Action string

	Body       template.HTML
	BodyText   string
	Amount     string
	Version    int
	Editable   bool
	Statuses   []string
	Facts      []fact
	Properties []fact
	Comments   []commentView
	Notices    []Notification
	Panel      *frame
}

func (s *Site) mountPages() {
	mountAssets(s.mux)
	s.mux.Handle("GET /browse/{id}", s.Jira.page(s.Jira.itemPage))
	s.mux.Handle("GET /wiki/spaces/{space}/pages/{id}", s.Confluence.page(s.Confluence.itemPage))
	s.mux.Handle("GET /wiki/pages/viewpage.action", s.Confluence.page(s.Confluence.itemPage))
	s.mux.Handle("GET /workflow", s.Jira.page(s.Jira.workflowPage))
	s.mux.Handle("POST /workflow", form(s.Jira.saveWorkflow))
	s.mux.Handle("GET /validator", s.Jira.page(s.Jira.validatorPage))
	s.mux.Handle("POST /validator", form(s.Jira.saveValidator))
	for _, p := range s.Products() {
		s.mux.Handle("GET "+p.contextPath()+"/{$}", p.page(p.listPage))
		s.mux.Handle("GET "+p.contextPath()+"/plugins/servlet/ac/{app}/{module}", p.page(p.modulePage))
		s.mux.HandleFunc("GET "+p.contextPath()+"/standin/token", p.serveContextToken)
		s.mux.Handle("POST "+p.contextPath()+"/standin/items/{id}", form(p.changeItem))
	}
}

func (p *Product) listPage(_ *http.Request, viewer *User) view {
	items := filter(p.items, func(i *Item) bool { return i.visibleTo(viewer) && !i.trashed })
	title := "Pages"
	if p.isJira() {
		title = "Issues"
	}
	return view{template: "list", Title: title, Data: convert(cut(items, window{limit: 200}), (*Item).summary)}
}

func (i *Item) summary() itemView {
	v := itemView{Key: i.Key, Title: i.title(), Container: i.Container.Name, Status: i.status, Path: i.Product.contextPath() + i.path()}
	if found := i.property("countersign"); found != nil {
		var value struct{ State string }
		_ = json.Unmarshal(found.value, &value) // Anything else has no state.
		v.State = value.State
	}
	return v
}

func itemNotFound() view {
	return problem(http.StatusNotFound, "This is not here, or not for you", "It was deleted, or this user may not see it. Choose another user above.")
}

func (p *Product) itemPage(r *http.Request, viewer *User) view {
	item := p.item(cmp.Or(r.PathValue("id"), r.FormValue("pageId")))
	if !item.visibleTo(viewer) || item.trashed {
		return itemNotFound()
	}
	v := item.summary()
	v.Author, v.Version = p.server.nameOf(item.author), item.version
	v.Body, v.BodyText = p.server.markup(item.body()), item.body().Plain()
	v.Amount = strings.TrimPrefix(string(item.fields[AmountField]), "null")
	v.Editable, v.Statuses = item.editableBy(viewer), item.nextStatuses(viewer)
	v.Action = p.contextPath() + "/standin/items/" + item.ID + "?as=" + url.QueryEscape(viewer.AccountID)
	v.Facts, v.Comments, v.Panel = item.facts(), item.commentViews(), item.panel(viewer)
	v.Notices = filter(item.notifications, func(n Notification) bool { return p.isJira() && slices.Contains(n.AccountIDs, viewer.AccountID) })
	v.Properties = convert(item.properties, func(stored *property) fact {
		var indented bytes.Buffer
		_ = json.Indent(&indented, stored.value, "", "  ") // It was valid when it was stored.
		return fact{stored.key, indented.String()}
	})
	return view{template: p.Type, Title: v.Title, Data: v}
}

func (s *Server) markup(document adf.Node) template.HTML {
	return template.HTML(document.Markup(func(accountID string) string { //nolint:gosec // Markup escapes all text.
		return `<span class="lozenge info">@` + html.EscapeString(s.nameOf(accountID)) + "</span>"
	}))
}

func (i *Item) commentViews() []commentView {
	return convert(i.comments, func(c Comment) commentView {
		return commentView{i.server.nameOf(c.Author), c.Author == AppAccountID, c.Created, i.server.markup(c.Body)}
	})
}

func (i *Item) facts() (facts []fact) {
	for _, field := range i.Product.fields {
		if text := fieldText(decodedField[any](i, field.ID)); text != "" && field.ID != "summary" && field.ID != "description" {
			facts = append(facts, fact{field.Name, text})
		}
	}
	return facts
}

func fieldText(value any) string {
	switch value := value.(type) {
	case nil:
		return ""
	case float64:
		return strconv.FormatFloat(value, 'f', -1, 64)
	case []any:
		return strings.Join(convert(value, fieldText), ", ")
	case object:
		return cmp.Or(fieldText(value["displayName"]), fieldText(value["name"]), fieldText(value["value"]))
	}
	return fmt.Sprint(value)
}

// changeItem takes the edit form and the status form.
func (p *Product) changeItem(w http.ResponseWriter, r *http.Request) {
	s := p.server
	if err := r.ParseForm(); err != nil {
		s.render(w, problem(http.StatusBadRequest, "The form could not be read", "Nothing was changed. Go back and try a shorter text."))
		return
	}
	var item *Item
	var by string
	editable := read(s, func() bool {
		viewer := s.visitor(r)
		item, by = p.item(r.PathValue("id")), viewer.AccountID
		return item.editableBy(viewer)
	})
	title, status := strings.TrimSpace(r.FormValue("title")), r.FormValue("status")
	var err error
	switch {
	case !editable:
		s.render(w, itemNotFound())
		return
	case slices.Contains(statuses, status):
		err = item.transitionByHand(r.Context(), by, status)
	case title == "":
		s.render(w, problem(http.StatusUnprocessableEntity, "The title is empty", "Nothing was changed. Go back and give it a title."))
		return
	default:
		fields, valid := editedFields(r)
		if !valid {
			s.render(w, problem(http.StatusUnprocessableEntity, "The amount is not a number", "Nothing was changed. Go back and write digits only."))
			return
		}
		err = item.Edit(r.Context(), by, fields)
	}
	if refusal, refused := errors.AsType[ValidatorError](err); refused {
		s.render(w, problem(http.StatusConflict, "The issue was not moved", refusal.Error()))
		return
	}
	if err != nil {
		s.render(w, problem(http.StatusBadGateway, "Saved, but the app did not take the event", err.Error()))
		return
	}
	http.Redirect(w, r, p.contextPath()+item.path()+"?as="+url.QueryEscape(by), http.StatusSeeOther)
}

// editedFields reads the edit form. Only an issue's has an amount, which may be emptied.
func editedFields(r *http.Request) (fields object, valid bool) {
	fields = object{"title": strings.TrimSpace(r.FormValue("title")), "body": r.FormValue("body")}
	if !r.Form.Has("amount") {
		return fields, true
	}
	var amount *float64
	valid = json.Unmarshal([]byte(cmp.Or(strings.TrimSpace(r.FormValue("amount")), "null")), &amount) == nil
	fields[AmountField] = amount
	return fields, valid
}
