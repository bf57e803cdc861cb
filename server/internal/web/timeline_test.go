package web_test

import (
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/messages"
	"github.com/countersign/countersign/internal/usecase/visibility"
	"github.com/countersign/countersign/server/internal/web"
)

func TestTimelineShowsAnOutsiderNoAddressesCommentsOrNotes(t *testing.T) {
	t.Parallel()
	first, olive := approval.Person{Email: "first@example.com"}, approval.Person{Email: "olive@example.com"}
	began := time.Date(2030, 1, 7, 12, 0, 0, 0, time.UTC)
	steps := []approval.Step{{
		Spec: approval.StepSpec{Type: approval.GroupStep, Name: "Board", ApprovalsToPass: new(2)}, Status: approval.StepActive, Note: messages.Stored("A note."),
		Seats: []approval.Seat{
			{ID: "1", Holder: first},
			{ID: "2", Holder: approval.Person{AccountID: "ada", Name: "Ada"}},
			{ID: "3", Holder: olive},
			{ID: "4", Holder: approval.Person{AccountID: "not yet named"}},
		},
		Decisions: []approval.Decision{{SeatID: "1", Action: approval.Approve, Actor: first, Comment: "Fine.", At: began.Add(time.Hour)}},
		StartedAt: began,
	}}
	outsider := visibility.ReaderOf(&approval.Approval{Steps: steps}, olive.Identity(), "")
	got := append(web.Timeline(steps, visibility.Reader{}), web.Timeline(steps, outsider)...)
	want := []web.TimelineStep{{
		Title: "Board", Status: "active", Rule: "Needs 2 in favour", Note: "A note.", Awaited: "Ada, olive@example.com and 1 other",
		Decisions: []web.TimelineDecision{{Name: "first@example.com", Action: approval.Approve, Comment: "Fine.", At: began.Add(time.Hour)}}, Steps: []web.TimelineStep{},
	}, {
		Title: "Board", Status: "active", Rule: "Needs 2 in favour", Awaited: "you, Ada and 1 other",
		Decisions: []web.TimelineDecision{{Name: "An outside approver", Action: approval.Approve, At: began.Add(time.Hour)}}, Steps: []web.TimelineStep{},
	}}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
}
