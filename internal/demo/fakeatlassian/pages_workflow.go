package fakeatlassian

import (
	"context"
	"encoding/json"
	"net/http"
	"net/url"
	"slices"
	"strings"
)

// The workflow page sets up a post function on the way to one status, and a validator on the way to another.
const (
	postFunctionStatus = "In Review"
	validatorStatus    = "Done"
)

// workflowView is the workflow editor's form for one rule.
type workflowView struct {
	Rule, Status string
	Frame        *frame
}

// workflowLinks are the rules that the installed app offers to an admin.
func (p *Product) workflowLinks() (links []navLink) {
	declared := p.Site.Forge.app.Modules
	switch {
	case !p.isJira():
	case p.connected() && len(p.connect.descriptor.Modules.JiraWorkflowPostFunctions) > 0,
		p.showsForge() && len(declared["jira:workflowPostFunction"]) > 0:
		links = append(links, navLink{Label: "Workflow", URL: "/workflow"})
	}
	if p.isJira() && p.showsForge() && len(declared["jira:workflowValidator"]) > 0 {
		links = append(links, navLink{Label: "Validator", URL: "/validator"})
	}
	return links
}

func (p *Product) mayEditRule(r *http.Request, viewer *User) bool {
	return viewer.Admin && slices.ContainsFunc(p.workflowLinks(), func(link navLink) bool { return link.URL == r.URL.Path })
}

// workflowPage, at /workflow, stands in for the workflow editor's post function form.
func (p *Product) workflowPage(r *http.Request, viewer *User) view {
	if !p.mayEditRule(r, viewer) {
		return adminsOnly()
	}
	shown := workflowView{Rule: "post function", Status: postFunctionStatus}
	if p.showsForge() {
		shown.Frame = p.forgeRuleFrame("workflowPostFunction", viewer, p.postFunction)
	} else {
		function := p.connect.descriptor.Modules.JiraWorkflowPostFunctions[0]
		editor := function.Create
		if p.postFunction != "" {
			editor = function.Edit
		}
		editor.URL = strings.ReplaceAll(editor.URL, "{postFunction.config}", url.QueryEscape(p.postFunction))
		shown.Frame = p.frame(editor, viewer, nil)
		shown.Frame.Configuration = p.postFunction
	}
	return view{template: "workflow", Title: "Workflow", Data: shown}
}

// validatorPage, at /validator, stands in for the workflow editor's validator form.
func (p *Product) validatorPage(r *http.Request, viewer *User) view {
	if !p.mayEditRule(r, viewer) {
		return adminsOnly()
	}
	form := p.forgeRuleFrame("workflowValidator", viewer, p.Site.Forge.validators[validatorStatus])
	return view{template: "workflow", Title: "Workflow", Data: workflowView{Rule: "validator", Status: validatorStatus, Frame: form}}
}

func (p *Product) forgeRuleFrame(kind string, viewer *User, saved string) *frame {
	f := p.frame(p.forgeModules(kind, "", "")[0], viewer, nil)
	f.URL += "&config=" + url.QueryEscape(saved)
	f.Configuration = saved
	return f
}

func (p *Product) saveWorkflow(w http.ResponseWriter, r *http.Request) {
	configuration := r.PostFormValue("configuration")
	p.server.locked(func() { p.postFunction = configuration })
	http.Redirect(w, r, "/workflow", http.StatusSeeOther)
}

func (p *Product) saveValidator(w http.ResponseWriter, r *http.Request) {
	p.Site.Forge.SetValidator(validatorStatus, r.PostFormValue("configuration"))
	http.Redirect(w, r, "/validator", http.StatusSeeOther)
}

// PostFunctionConfiguration is the value last saved on Jira's workflow page.
func (p *Product) PostFunctionConfiguration() string {
	return read(p.server, func() string { return p.postFunction })
}

// transitionByHand also runs the rules that the workflow pages have put on this transition.
func (i *Item) transitionByHand(ctx context.Context, accountID, status string) error {
	err := i.TransitionOnScreen(ctx, accountID, status, nil)
	saved := struct{ DefinitionID string }{i.Product.PostFunctionConfiguration()}
	_ = json.Unmarshal([]byte(saved.DefinitionID), &saved) // Forge's form saves JSON, and Connect's the bare id.
	if err == nil && status == postFunctionStatus && saved.DefinitionID != "" {
		return i.TriggerPostFunction(ctx, accountID, saved.DefinitionID)
	}
	return err
}
