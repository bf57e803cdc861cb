package e2e

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/atlassian"
	"github.com/countersign/countersign/internal/content"
	"github.com/countersign/countersign/internal/demo/fakeatlassian"
	"github.com/countersign/countersign/internal/demo/fakeatlassian/speccheck"
	"github.com/countersign/countersign/internal/testutil/apptest"
)

// pastSettling is longer than the time after an install in which 401 and 403 are retried.
const pastSettling = 6 * time.Minute

func siteOf(tenant *apptest.Tenant) atlassian.Site { return tenant.App.Atlassian.Site(tenant.Host()) }

// answers returns a check that a call succeeded with the wanted value.
func answers[T any](t *testing.T, want T) func(T, error) {
	return func(got T, err error) {
		t.Helper()
		if diff := cmp.Diff(want, got); err != nil || diff != "" {
			t.Fatalf("error %v, difference (-want +got):\n%s", err, diff)
		}
	}
}

func asUser(user fakeatlassian.User) atlassian.User {
	return atlassian.User{AccountID: user.AccountID, Name: user.Name, Email: user.Email, Active: true}
}

func TestEverySiteCallWorks(t *testing.T) {
	t.Parallel()
	apptest.EachTenant(t, exerciseSite, withOptInScopes)
}

func TestEverySiteCallMatchesAtlassiansSpecifications(t *testing.T) {
	t.Parallel()
	apptest.EachTenant(t, func(t *testing.T, tenant *apptest.Tenant) {
		checker := speccheck.Watch(t, tenant.StandIn)
		exerciseSite(t, tenant)
		if seen := checker.Seen(); len(seen) < 15 {
			t.Errorf("only %v were validated", seen)
		}
	}, withOptInScopes)
}

var withOptInScopes = apptest.Options{Settings: map[string]string{"JIRA_GROUP_LISTING": "true", "EMAIL_ADDRESS_ACCESS": "true"}}

func exerciseSite(t *testing.T, tenant *apptest.Tenant) {
	tenant.Site.Forge.AddScopes("manage:jira-configuration", "read:email-address:jira", "read:email-address:confluence")
	exerciseItems(t, tenant)
	exerciseWrites(t, tenant)
	exercisePeople(t, tenant)
	exerciseRights(t, tenant)
}

func exerciseItems(t *testing.T, tenant *apptest.Tenant) {
	ctx, site, item := t.Context(), siteOf(tenant), tenant.NewItem()
	body, ref := "body", item.ID
	if item.Key != "" {
		body, ref = "description", item.Key
	}
	read, err := site.Item(ctx, ref, []string{"title", body, "*all", "missing"})
	tenant.Must(err)
	captured, err := content.Capture(&approval.Plan{BoundFields: []string{body}}, read.Fields)
	tenant.Must(err)
	got := []string{read.RefID, read.Key, read.Title, read.ContainerID, read.ContainerKey, captured.Bound[0].Text, fmt.Sprint(len(read.Fields))}
	answers(t, []string{item.ID, item.Key, "Buy ten laptops", item.Container.ID, item.Container.Key, "For the new team.", "2"})(got, nil)
	for _, ref := range []string{"999", "", "..", "../myself", item.ID + "/comment", item.ID + "?x", "a b"} {
		if _, err := site.Item(ctx, ref, nil); !errors.Is(err, atlassian.ErrNotFound) {
			t.Errorf("item %q: got %v, want not found", ref, err)
		}
	}
	if fields, err := site.Fields(ctx); err != nil || !slices.ContainsFunc(fields, func(f atlassian.Named) bool { return f.ID == body }) {
		t.Errorf("fields: %v, %v", fields, err)
	}

	legal := tenant.Product.AddContainer("LAW", "Legal affairs")
	want := atlassian.Named{ID: legal.ID, Key: "LAW", Name: "Legal affairs"}
	answers(t, want)(site.Container(ctx, "LAW"))
	answers(t, want)(site.Container(ctx, legal.ID))
	answers(t, []atlassian.Named{want})(site.SearchContainers(ctx, "legal"))
	if _, err := site.Container(ctx, "NONE"); !errors.Is(err, atlassian.ErrNotFound) {
		t.Errorf("unknown container: %v", err)
	}
}

func exerciseWrites(t *testing.T, tenant *apptest.Tenant) {
	ctx, site, item := t.Context(), siteOf(tenant), tenant.NewItem()
	const markup = `<b>*x*</b> & [~accountid:1] {code} "ä"`
	comment := atlassian.Comment{Paragraphs: []string{markup, ""}, Quote: "one\r\n\r\ntwo\x00", Footer: "ref <1/a>"}
	tenant.Must(site.AddComment(ctx, item.ID, tenant.Ada.AccountID, comment))
	tenant.Must(site.AddComment(ctx, item.ID, "", atlassian.Comment{Paragraphs: []string{"Done."}}))
	if posted := item.Comments(); posted[0].Author != tenant.Ada.AccountID || posted[1].Author != fakeatlassian.AppAccountID ||
		!strings.Contains(posted[0].Text, markup) || !strings.Contains(posted[0].Text, "one\n\ntwo") {
		t.Errorf("comments: %+v", posted)
	}
	answers(t, true)(site.HasComment(ctx, item.ID, "ref <1/a>"))
	answers(t, false)(site.HasComment(ctx, item.ID, "ref <2/a>"))

	// A second replica writes in between, so that a remembered version is stale.
	other := atlassian.NewClient(atlassian.Options{Config: tenant.App.Config, Hosts: tenant.App.Hosts, Keyring: tenant.App.Keys, Now: tenant.Clock.Now})
	for i, writer := range []atlassian.Site{site, site, other.Site(tenant.Host()), site} {
		tenant.Must(writer.SetProperty(ctx, item.ID, "countersign", map[string]int{"round": i}))
		answers(t, map[string]any{"round": float64(i)})(item.Property("countersign"), nil)
	}

	link := atlassian.Link{Label: "Approve", URL: "https://example.com/a?b=1&c=2"}
	tenant.Must(site.Notify(ctx, item.ID, atlassian.Notice{AccountID: tenant.Ben.AccountID, Subject: "A <b>", Paragraphs: []string{markup}, Links: []atlassian.Link{link}}))
	if told := item.Notifications(); len(told) != 1 || told[0].AccountIDs[0] != tenant.Ben.AccountID || strings.Contains(told[0].HTML, "<b>") ||
		!strings.Contains(fmt.Sprint(told[0].Links), link.URL) {
		t.Errorf("notifications: %+v", told)
	}

	if item.Key != "" {
		tenant.Must(site.Transition(ctx, item.ID, "done", ""))
		tenant.Must(site.Transition(ctx, item.ID, "Done", ""))
		answers(t, "Done")(item.Status(), nil)
	}
	if failure, ok := errors.AsType[*atlassian.Error](site.Transition(ctx, item.ID, "Nowhere", "")); !ok || failure.Temporary {
		t.Errorf("a transition that cannot be made: %#v", failure)
	}
}

func exercisePeople(t *testing.T, tenant *apptest.Tenant) {
	ctx, site := t.Context(), siteOf(tenant)
	shy := tenant.StandIn.AddUser(fakeatlassian.User{Name: "Shy Person", HideEmail: true})
	gone := tenant.StandIn.AddUser(fakeatlassian.User{Name: "Gone Person", Inactive: true, Groups: []string{"finance"}})
	ada, ben, cleo := asUser(tenant.Ada), asUser(tenant.Ben), asUser(tenant.Cleo)
	answers(t, ada)(site.User(ctx, ada.AccountID))
	answers(t, []atlassian.User{cleo, ada, ben})(site.Users(ctx, []string{cleo.AccountID, "nobody", ada.AccountID, "no body", ben.AccountID, ada.AccountID}))
	if _, err := site.User(ctx, "unheard-of"); !errors.Is(err, atlassian.ErrNotFound) {
		t.Errorf("unknown user: %v", err)
	}
	if user, err := site.User(ctx, gone.AccountID); err != nil || user.Active {
		t.Errorf("inactive user: %+v, %v", user, err)
	}
	answers(t, shy.Email)(site.Email(ctx, shy.AccountID))

	finance := atlassian.Named{ID: fakeatlassian.GroupID("finance"), Name: "finance"}
	answers(t, []atlassian.Named{finance})(site.GroupsOf(ctx, ada.AccountID))
	answers(t, []atlassian.Named{finance})(site.SearchGroups(ctx, "fin"))
	answers(t, []atlassian.User{ada, ben, cleo})(site.GroupMembers(ctx, finance.ID, 3))
	if found, err := site.SearchUsers(ctx, "cleo"); err != nil || len(found) != 1 || found[0].AccountID != cleo.AccountID {
		t.Errorf("search: %v, %v", found, err)
	}
	if found, err := site.SearchUsers(ctx, `" or \`); err != nil || len(found) != 0 {
		t.Errorf("search for query syntax: %v, %v", found, err)
	}
}

func exerciseRights(t *testing.T, tenant *apptest.Tenant) {
	ctx, site, item := t.Context(), siteOf(tenant), tenant.NewItem()
	item.RestrictViewing(tenant.Ada.AccountID, tenant.Ben.AccountID)
	item.RestrictEditing(tenant.Ada.AccountID)
	answers(t, atlassian.Rights{View: true, Edit: true})(site.Rights(ctx, tenant.Ada.AccountID, item.ID))
	answers(t, atlassian.Rights{View: true})(site.Rights(ctx, tenant.Ben.AccountID, item.ID))
	answers(t, false)(site.CanView(ctx, tenant.Sam.AccountID, item.ID))
	answers(t, false)(site.CanView(ctx, "", item.ID))
	answers(t, false)(site.CanView(ctx, tenant.Ada.AccountID, "999"))
	answers(t, true)(site.IsAdmin(ctx, tenant.Admin.AccountID))
	answers(t, false)(site.IsAdmin(ctx, tenant.Ada.AccountID))
	answers(t, false)(site.IsAdmin(ctx, ""))
}

func TestPermissionsAreAskedAsTheUserWhereTheAppIsRefused(t *testing.T) {
	t.Parallel()
	apptest.EachTenant(t, func(t *testing.T, tenant *apptest.Tenant) {
		tenant.Site.RefuseChecksOnOthers(true)
		exerciseRights(t, tenant)
	})
}

func TestListsAreReadToTheirEnd(t *testing.T) {
	t.Parallel()
	apptest.EachTenant(t, func(t *testing.T, tenant *apptest.Tenant) {
		tenant.Site.Forge.AddScopes("manage:jira-configuration")
		ctx, site, item := t.Context(), siteOf(tenant), tenant.NewItem()
		const many = 420
		var accountIDs, groups []string
		item.AddComment(tenant.Ada.AccountID, "the oldest")
		for i := range many {
			user := tenant.StandIn.AddUser(fakeatlassian.User{Name: fmt.Sprint("Member ", i), Groups: []string{"crowd"}})
			accountIDs, groups = append(accountIDs, user.AccountID), append(groups, fmt.Sprint("group ", i))
			item.AddComment(user.AccountID, fmt.Sprint("comment ", i, "."))
			tenant.Product.AddContainer(fmt.Sprint("K", i), fmt.Sprint("Area ", i, "."))
		}
		joiner := tenant.StandIn.AddUser(fakeatlassian.User{Name: "Keen Joiner", Groups: groups})

		users, err := site.Users(ctx, accountIDs)
		answers(t, many)(len(users), err)
		users, err = site.GroupMembers(ctx, fakeatlassian.GroupID("crowd"), 1000)
		answers(t, many)(len(users), err)
		users, err = site.GroupMembers(ctx, fakeatlassian.GroupID("crowd"), 60)
		answers(t, 61)(len(users), err)
		named, err := site.GroupsOf(ctx, joiner.AccountID)
		answers(t, many)(len(named), err)
		named, err = site.SearchContainers(ctx, "Area 419.")
		answers(t, 1)(len(named), err)
		answers(t, true)(site.HasComment(ctx, item.ID, "the oldest"))
		tenant.StandIn.ResetCalls()
		answers(t, true)(site.HasComment(ctx, item.ID, "comment 419."))
		answers(t, 1)(len(tenant.StandIn.Calls()), nil)
	}, withOptInScopes)
}

func TestRepeatedQuestionsCostNoPoints(t *testing.T) {
	t.Parallel()
	apptest.EachTenant(t, func(t *testing.T, tenant *apptest.Tenant) {
		ctx, site, item, ada := t.Context(), siteOf(tenant), tenant.NewItem(), tenant.Ada.AccountID
		ask := func() int {
			tenant.StandIn.ResetCalls()
			answers(t, atlassian.Rights{View: true, Edit: true})(site.Rights(ctx, ada, item.ID))
			answers(t, true)(site.CanView(ctx, ada, item.ID))
			answers(t, false)(site.IsAdmin(ctx, ada))
			answers(t, tenant.Ada.Email)(site.Email(ctx, ada))
			return tenant.StandIn.Points()
		}
		first, second := ask(), ask()
		tenant.Advance(5 * time.Minute)
		if later := ask(); first == 0 || second != 0 || later != first {
			t.Errorf("the questions cost %d points, then %d, and %d after five minutes", first, second, later)
		}
	})
}

func TestWithoutOptInScopesGroupsAreNotListedAndHiddenAddressesStayHidden(t *testing.T) {
	t.Parallel()
	for name, options := range map[string]apptest.Options{"not asked for": {}, "not yet accepted": withOptInScopes} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			r := apptest.New(t, options)
			site := siteOf(r.Install(apptest.Forge, r.Site.Jira))
			r.Advance(pastSettling)
			if _, err := site.GroupMembers(t.Context(), fakeatlassian.GroupID("finance"), 10); !errors.Is(err, atlassian.ErrNotListable) {
				t.Errorf("got %v, want not listable", err)
			}
			answers(t, "")(site.Email(t.Context(), r.StandIn.AddUser(fakeatlassian.User{Name: "Shy Person", HideEmail: true}).AccountID))
		})
	}
}
