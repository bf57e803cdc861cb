package doctor

import (
	"context"
	"errors"
	"net/http"
	"strings"
	"time"

	"github.com/countersign/countersign/config"
	"github.com/countersign/countersign/internal/atlassian"
	"github.com/countersign/countersign/internal/host"
)

// Trial says what to try on a site.
type Trial struct {
	// Item is an issue's key or id, or a page's id. Without one, the calls about an item are left out.
	Item string
	// AccountID is the person to ask about and to act as. Empty is the item's reporter or author.
	AccountID string
	// Write also tries the calls that write.
	Write bool
}

// SiteDoctor tries on a real site what Countersign otherwise finds out only when someone is waiting.
type SiteDoctor struct {
	Config    *config.Config
	Client    *atlassian.Client
	Sightings *host.Sightings
	Now       func() time.Time
}

// examination is one run on one host.
type examination struct {
	*SiteDoctor
	Trial
	host     *host.Host
	site     atlassian.Rehearsal
	item     atlassian.Item
	findings []Finding
}

// need is the scope that a call takes: in Connect, and in Forge.
type need struct{ connect, forge string }

// Examine tries each call on the host, and says what it has sent so far.
func (d *SiteDoctor) Examine(ctx context.Context, h *host.Host, trial Trial) []Finding {
	e := &examination{SiteDoctor: d, Trial: trial, host: h, site: d.Client.Rehearse(h)}
	if e.checkInstallation(ctx) {
		e.tryItem(ctx)
		e.tryDirectory(ctx)
		e.tryPerson(ctx)
		e.tryWrites(ctx)
		e.tryGateField(ctx)
	}
	e.findings[0] = e.findings[0].sharing(h.Product.Title() + " through " + platformOf(h))
	e.reportSightings(ctx)
	return e.findings
}

func (e *examination) add(finding Finding) { e.findings = append(e.findings, finding) }

func (e *examination) isJira() bool { return e.host.Product == host.Jira }

// either picks the Forge scope of the host's product.
func (e *examination) either(connect, jira, confluence string) need {
	if e.isJira() {
		return need{connect, jira}
	}
	return need{connect, confluence}
}

// try reports one call. works says what is then known to work.
func (e *examination) try(about subject, scope need, err error, works string, args ...any) bool {
	if err != nil {
		e.add(e.failure(Failed, about, scope, err))
	} else {
		e.add(about.found(OK, works, args...))
	}
	return err == nil
}

func (e *examination) failure(grade Grade, about subject, scope need, err error) Finding {
	finding := about.found(grade, "%v", err)
	failure, isReply := errors.AsType[*atlassian.Error](err)
	if isReply {
		finding.Status = failure.Status
	}
	forge := e.host.Forge != nil
	denied := finding.Status == http.StatusUnauthorized || finding.Status == http.StatusForbidden
	const deploy = "Run `countersign forge init`, deploy, and accept the change with `forge install --upgrade`."
	switch {
	case errors.Is(err, atlassian.ErrLeftBehind):
		finding.Grade = Failed
		return finding.mend("Look for the test comment, or the property countersign-doctor, on the item and delete it by hand.")
	case errors.Is(err, atlassian.ErrNoToken):
		return finding.mend("Edit any issue or page, which makes Forge send a token. If none comes, read `forge logs` and this service's log.")
	case errors.Is(err, atlassian.ErrHidden):
		return finding.mend("Check the page's id. %s", atlassian.RestrictionAdvice)
	case errors.Is(err, atlassian.ErrCannotImpersonate) && forge:
		return finding.mend("The person must be active, and able to do this themselves; --user names another. "+
			"The scope %s needs allowImpersonation. %s", scope.forge, deploy)
	case errors.Is(err, atlassian.ErrCannotImpersonate):
		return finding.mend("The person must be active, and able to do this themselves; --user names another. The app needs the scope ACT_AS_USER.")
	case errors.Is(err, atlassian.ErrNotFound):
		return finding.mend("Check the spelling, and that the app's own user may see the project or space.")
	case denied && forge:
		return finding.mend("The app needs the scope %s. %s If it has the scope, give the app's own user the permission.", scope.forge, deploy)
	case denied:
		return finding.mend("The app needs the scope %s, and its own user the permission: in Jira, through the project role "+
			"atlassian-addons-project-access. If every call is refused, install the app again.", scope.connect)
	case !isReply || failure.Temporary:
		return finding.mend("Try again in a few minutes. If it stays, check that this server can reach Atlassian, and any outbound proxy.")
	}
	return finding.mend("Countersign did not expect this answer. Please report it, with the summary.")
}

// checkInstallation reports whether there is any use in trying more calls.
func (e *examination) checkInstallation(ctx context.Context) bool {
	const about subject = "Installation"
	h := e.host
	switch {
	case h.State != host.Active:
		e.add(about.found(Failed, "Countersign is %s in %s.", h.State, h.Product.Title()).mend("Install or enable it there. See docs/install.md."))
		return false
	case !e.Config.AllowedSites.Allows(h.BaseURL):
		e.add(about.found(Failed, "%s is not among the allowed sites.", h.BaseURL).mend("Add it to COUNTERSIGN_ALLOWED_SITES."))
		return false
	}
	address, err := e.Client.Address(ctx, h)
	if err == nil && address.BaseURL != "" && !strings.EqualFold(strings.TrimSuffix(address.BaseURL, "/"), h.BaseURL) {
		e.add(about.found(Warning, "%s says that it is at %s, and not at %s.", h.Product.Title(), address.BaseURL, h.BaseURL).
			mend("If the site was renamed, add its new address to COUNTERSIGN_ALLOWED_SITES."))
		return true
	}
	scope := e.either("READ", "read:jira-work", "read:space:confluence")
	e.try(about, scope, err, "%s takes the app's %s credentials.", h.Product.Title(), platformOf(h))
	return !errors.Is(err, atlassian.ErrNoToken)
}

func platformOf(h *host.Host) string {
	if h.Forge != nil {
		return "Forge"
	}
	return "Connect"
}
