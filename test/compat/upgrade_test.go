package compat

import (
	"maps"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/countersign/countersign/internal/testutil/apptest"
)

const (
	// upgradeTime passes between the release's last moment and today's first.
	upgradeTime = 5 * time.Minute
	// waitAfterUpgrade is long enough for every retry that the release had planned.
	waitAfterUpgrade = 2 * time.Hour

	csvPath        = "/approvals/export.csv"
	publicKeysPath = "/.well-known/countersign-keys.json"
)

func TestTodaysBuildCarriesOnWithAReleasesData(t *testing.T) {
	t.Parallel()
	eachRelease(t, func(t *testing.T, r release) {
		// One at a time, as each needs the release's webhook port.
		for name, load := range map[string]loader{"SQLite": loadSQLite, "MongoDB": loadMongoDB} {
			t.Run(name, func(t *testing.T) {
				u := upgrade(t, r, load)
				u.wantRepliesAsBefore()
				u.wantAccountsAndKeys()
				u.wantOldReceiptsValid()
				u.startWorkers()
				u.wantWaitingEffectsDone()
				u.wantNoneOutdated()
				u.finishApprovals()
				u.wantNewReceiptsValid()
				u.wantEditsToOutdate()
				u.wantForgeAppServed(decode[forgeApp](t, r.read(t, forgeFile)))
			})
		}
	})
}

func TestTodaysBuildRestoresAReleasesBackup(t *testing.T) {
	t.Parallel()
	eachRelease(t, func(t *testing.T, r release) {
		for name, load := range map[string]loader{"SQLite": restoreToSQLite, "MongoDB": restoreToMongoDB} {
			t.Run(name, func(t *testing.T) {
				u := upgrade(t, r, load)
				u.wantRepliesAsBefore()
				u.startWorkers()
				u.wantWaitingEffectsDone()
				u.wantNoneOutdated()
				u.finishApprovals()
			})
		}
	})
}

// upgraded is today's build on a release's data, in the release's world and time.
type upgraded struct {
	*apptest.Rig
	client
	t        *testing.T
	receiver *receiver
	// moved turns the release's addresses into today's.
	moved *strings.Replacer
}

// upgrade starts with no workers, so that nothing is sent to where the release's stand-in was.
func upgrade(t *testing.T, r release, load loader) *upgraded {
	t.Helper()
	k := decode[kept](t, r.read(t, keptFile))
	settings := load(t, r)
	u := &upgraded{t: t, receiver: listen(t, func() string { return k.ReceiverAddress })}
	u.receiver.ready.Store(true)
	u.Rig = apptest.New(t, apptest.Options{Settings: map[string]string{"WORKERS": "0"}})
	u.client = client{rig: u.Rig, kept: &k}
	u.Advance(k.At.Add(upgradeTime).Sub(u.Clock.Now()))
	for _, user := range k.Users {
		u.StandIn.AddUser(user)
	}
	allowed, moves := u.Settings()["ALLOWED_SITES"], []string{k.BaseURL, u.URL}
	for platform, site := range u.sites() {
		saved := k.Sites[platform]
		site.Resume(saved)
		allowed += "," + saved.URL
		moves = append(moves, saved.URL, site.URL())
	}
	u.moved = strings.NewReplacer(moves...)
	maps.Copy(settings, map[string]string{"SECRET_KEY": k.SecretKey, "ALLOWED_SITES": allowed, "WEBHOOK_ALLOW_PRIVATE": "true"})
	u.Restart(settings)
	u.announceNewAddresses()
	return u
}

// announceNewAddresses does what Atlassian does when a site is renamed.
func (u *upgraded) announceNewAddresses() {
	ctx := u.t.Context()
	for _, product := range u.Site.Products() {
		// This one is signed with the secret that the release stored.
		u.Must(product.Enable(ctx))
		u.Must(product.RotateSecret(ctx))
	}
	u.Must(u.OtherSite.Forge.Tick(ctx))
	for _, module := range []string{"my-approvals", "confluence-my-approvals"} {
		u.wantAnswered(u.OtherSite.Forge.Invoke(module, rosa, nil, "/ui/my-approvals", object{}))
	}
}

func (u *upgraded) startWorkers() {
	u.Restart(map[string]string{"WORKERS": ""})
	u.RunJobs()
	u.Advance(waitAfterUpgrade)
	u.Must(u.OtherSite.Forge.Tick(u.t.Context()))
}

func (u *upgraded) wantRepliesAsBefore() {
	for tenant, replies := range u.kept.Replies {
		for path, body := range replies {
			read := decode[any, string]
			if path == csvPath {
				read = readCSV
			}
			for _, loss := range losses("", read(u.t, u.moved.Replace(body)), read(u.t, u.get(tenant, path).Body)) {
				u.t.Errorf("%s, GET %s: %s", tenant, path, loss)
			}
		}
	}
}

func (u *upgraded) wantAccountsAndKeys() {
	for person := range u.kept.Sessions {
		if !u.browser(person).IsLoggedIn() {
			u.t.Errorf("the session of %s is lost", person)
		}
	}
	u.Visitor().LogIn(olive, apptest.Password).Follow().Want(http.StatusOK, "Waiting for an outsider")
	if page := u.Visitor().Get(u.kept.ConfirmLink).Want(http.StatusOK); page.Find("main form").Length() == 0 {
		u.t.Errorf("the link that confirms an address says: %s", page.Text())
	}
	u.APIWithKey(u.kept.ReadOnlyKey, http.MethodGet, "/approvals", nil).Want(http.StatusOK)
	u.APIWithKey(u.kept.ReadOnlyKey, http.MethodGet, "/settings", nil).Want(http.StatusForbidden)
	if id := u.startRepeatable(encode(u.t, u.kept.Repeatable)); id != u.kept.RepeatableID {
		u.t.Errorf("a repeated request started %s, and the first one %s", id, u.kept.RepeatableID)
	}
}
