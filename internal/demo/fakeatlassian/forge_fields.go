package fakeatlassian

import (
	"context"
	"net/http"
	"slices"
	"strconv"
	"strings"
)

const maxAppFieldLength = 255

// addAppFields makes the fields of the installed app's manifest, each once.
func (f *Forge) addAppFields() {
	jira := f.site.Jira
	for _, declared := range f.app.Modules["jira:customField"] {
		if f.covers(jira) && f.appField(declared.Key) == "" {
			field := Field{ID: "customfield_2" + f.server.nextID(), Name: declared.Name, Type: "string", Custom: appFieldType(declared.Key)}
			jira.fields = append(slices.Clip(jira.fields), field)
		}
	}
}

func appFieldType(key string) string {
	return strings.Replace(ForgeAppID, "::app/", "::extension/", 1) + "/" + environmentID + "/static/" + key
}

func (f *Forge) appField(key string) string {
	return find(f.site.Jira.fields, func(field Field) bool { return field.Custom == appFieldType(key) }).ID
}

func (p *Product) isAppField(id string) bool {
	return slices.ContainsFunc(p.fields, func(field Field) bool { return field.ID == id && strings.HasPrefix(field.Custom, appFieldType("")) })
}

// AppField returns the id and the value of one of the Forge app's fields, by its key in the manifest.
func (i *Item) AppField(key string) (id, value string) {
	i.server.locked(func() {
		id = i.Product.Site.Forge.appField(key)
		value = decodedField[string](i, id)
	})
	return id, value
}

func setAppField(r *request) reply {
	fieldID := r.PathValue("field")
	var in struct {
		Updates []struct {
			IssueIDs []int64
			Value    *string
		}
	}
	switch err := r.decode(&in); {
	case !slices.ContainsFunc(r.product.fields, func(field Field) bool { return field.ID == fieldID }):
		return r.notFound("field")
	case !r.call.Forge || r.user != appUser || !r.product.isAppField(fieldID):
		return r.fail(http.StatusForbidden, "Only the app that provides the field can update it.")
	case err != nil:
		return r.invalid("Invalid request payload: %v.", err)
	}
	values := map[*Item]*string{}
	for _, update := range in.Updates {
		for _, id := range update.IssueIDs {
			issue := r.product.item(strconv.FormatInt(id, 10))
			if issue == nil || update.Value != nil && len(*update.Value) > maxAppFieldLength {
				return r.invalid("There is no issue %d, or its value is too long.", id)
			}
			values[issue] = update.Value
		}
	}
	for issue, value := range values {
		issue.set(fieldID, value)
	}
	return reply{status: http.StatusNoContent}
}

// Clone copies an issue with its fields, and sends Forge's event of a new issue.
func (i *Item) Clone(ctx context.Context, accountID string) (*Item, error) {
	p := i.Product
	clone := p.AddItem(Draft{Author: accountID, Container: i.Container.Key})
	return clone, i.server.deliverAll(ctx, read(i.server, func() []Delivery {
		forge := p.Site.Forge
		for id, value := range i.fields {
			if forge.readings.ClonesCopyFields || !p.isAppField(id) {
				clone.fields[id] = value
			}
		}
		if p.Site.events.lose || !forge.covers(p) {
			return nil
		}
		event := object{"eventType": "avi:jira:created:issue", "atlassianId": accountID, "issue": clone.issueInEvent()}
		return []Delivery{forge.endpoint("events", p, event)}
	})...)
}
