package ledger_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"path/filepath"
	"testing"
	"time"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/host"
	"github.com/countersign/countersign/internal/store"
	"github.com/countersign/countersign/internal/store/backup"
	"github.com/countersign/countersign/internal/store/ledger"
	"github.com/countersign/countersign/internal/store/storetest"
)

var site = &host.Host{ID: "site"}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// storeLarge stores an approval with enough seats, decisions and events to have parts of each. All but the last person approve.
func storeLarge(t *testing.T, backend store.Backend, first string) *approval.Approval {
	t.Helper()
	emails := []string{first}
	for i := range 40 {
		emails = append(emails, fmt.Sprintf("staff%d@example.com", i))
	}
	approvals := ledger.New(backend, time.Now)
	plan := approval.Plan{Name: "Policy", Steps: []approval.StepSpec{{Type: approval.GroupStep, Emails: emails, ApprovalsToPass: new(len(emails))}}}
	a, err := approval.Start(approvals.Env(site), approval.Draft{ID: "A1", HostID: site.ID, Item: approval.Item{RefID: "1"}, Plan: plan})
	must(t, err)
	for _, email := range emails[:len(emails)-1] {
		claim := approval.Claim{Identity: approval.Identity{Emails: []string{email}}}
		must(t, a.Apply(approvals.Env(site), approval.Decide{StepID: a.Steps[0].ID, Action: approval.Approve, Claim: claim}))
	}
	must(t, approvals.Create(t.Context(), a))
	parts, err := backend.Find(t.Context(), store.Parts, store.Query{Scope: site.ID, Limit: 10})
	if err != nil || len(parts) < 3 {
		t.Fatalf("%d parts (%v)", len(parts), err)
	}
	return a
}

func TestAnApprovalWithPartsIsWholeAfterABackupAndARestore(t *testing.T) {
	t.Parallel()
	for name, wrap := range map[string]func(store.Backend) store.Backend{
		"from a snapshot":  func(backend store.Backend) store.Backend { return backend },
		"record by record": func(backend store.Backend) store.Backend { return struct{ store.Backend }{backend} },
	} {
		source, target := storetest.Temp(t), storetest.Temp(t)
		stored := storeLarge(t, source, "ada@example.com")
		archive, err := backup.Save(t.Context(), filepath.Join(t.TempDir(), "backup"), backup.Of(t.Context(), wrap(source)), time.Now(), "key")
		must(t, err)
		_, err = backup.Fill(t.Context(), target, archive.Records(t.Context()), &backup.Progress{To: io.Discard, Now: time.Now})
		must(t, err)
		restored, err := ledger.New(target, time.Now).Get(t.Context(), site.ID, stored.ID)
		must(t, err)
		want, _ := json.Marshal(stored)
		if got, _ := json.Marshal(restored); !bytes.Equal(got, want) {
			t.Errorf("%s: got %s, want %s", name, got, want)
		}
	}
}

func TestErasureReachesThePartsInEitherSpellingOfADomain(t *testing.T) {
	t.Parallel()
	spellings := []string{"zoe@bücher.example", "zoe@xn--bcher-kva.example"}
	for _, stored := range spellings {
		for _, asked := range spellings {
			backend, zoe := storetest.Temp(t), approval.Person{Email: asked}
			storeLarge(t, backend, stored)
			must(t, ledger.New(backend, time.Now).ApplyToEachNaming(t.Context(), site, zoe, approval.ErasePerson{Person: zoe}))
			must(t, backup.Of(t.Context(), backend)(func(c store.Collection, record store.Record) error {
				if bytes.Contains(fmt.Append(record.Body, record.Keys), []byte("zoe@")) {
					t.Errorf("stored as %s and erased as %s, she is still in %s", stored, asked, c.Name)
				}
				return nil
			}))
		}
	}
}
