package web_test

import (
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/server/internal/web"
)

func TestTimelineShowsAnOutsiderNoAddressesCommentsOrNotes(t *testing.T) {
	t.Parallel()
	first, olive := approval.Person{Email: "first@example.com"}, approval.Person{Email: "olive@example.com"}
	steps := []approval.Step{{
		Spec: approval.StepSpec{Type: approval.GroupStep, Name: "Board", ApprovalsToPass: new(2)}, Status: approval.StepActive, Note: "A note.",
		Seats: []approval.Seat{
			{ID: "1", Holder: first},
			{ID: "2", Holder: approval.Person{AccountID: "ada", Name: "Ada"}},
			{ID: "3", Holder: olive},
			{ID: "4", Holder: approval.Person{AccountID: "not yet named"}},
		},
		Decisions: []approval.Decision{{SeatID: "1", Action: approval.Approve, Actor: first, Comment: "Fine."}},
	}}
	got := append(web.Timeline(steps, web.Reader{}), web.Timeline(steps, web.Reader{Identity: olive.Identity(), Outsider: true})...)
	want := []web.TimelineStep{{
		Title: "Board", Status: "active", Rule: "Needs 2 in favour", Note: "A note.", Awaited: "Ada, olive@example.com and 1 other",
		Decisions: []web.TimelineDecision{{Name: "first@example.com", Verb: "approved", Comment: "Fine."}}, Steps: []web.TimelineStep{},
	}, {
		Title: "Board", Status: "active", Rule: "Needs 2 in favour", Awaited: "you, Ada and 1 other",
		Decisions: []web.TimelineDecision{{Name: "An outside approver", Verb: "approved"}}, Steps: []web.TimelineStep{},
	}}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
}
