package model

import (
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/countersign/countersign/internal/demo/fakeatlassian"
	"github.com/countersign/countersign/internal/testutil/apptest"
)

const (
	movesPerRun = 20
	// cachesExpire is longer than the service keeps Atlassian's answers.
	cachesExpire = 6 * time.Minute
)

// run is one story about one issue, and the truth about it.
type run struct {
	*world
	dice dice
	plan *plan
	item *fakeatlassian.Item
	// approval is the latest on the issue. earlier are those before it.
	*approval
	earlier []*approval

	content content
	edits   int
	// editLost means that no event has come since the last edit.
	editLost     bool
	selfApproval bool
	delegations  []*datedDelegation
	outage       *outage
	// shutOut cannot see the issue. vouchedFor could at some time when Atlassian would have said so.
	shutOut    *human
	vouchedFor map[*human]bool
	// surprised means that something has changed of which the service gets no event.
	surprised bool

	mailsRead, noticesRead int
	story                  []string
	// faults holds what each failed check said first, and reached what has happened at least once.
	faults  map[string]string
	reached map[string]bool
}

func (w *world) newRun(seed uint64) *run {
	d := newDice(seed, w.humans)
	return &run{
		world: w, dice: d, plan: w.drawPlan(d), selfApproval: true, mailsRead: len(w.StandIn.Mail.Messages()),
		vouchedFor: map[*human]bool{}, faults: map[string]string{}, reached: map[string]bool{},
	}
}

func (r *run) tell(format string, values ...any) {
	r.story = append(r.story, fmt.Sprintf(format, values...))
}

func (r *run) fail(check, format string, values ...any) {
	if r.faults[check] == "" {
		r.faults[check] = fmt.Sprintf(format, values...)
		r.tell("    FAULT (%s): %s", check, r.faults[check])
	}
}

func (r *run) play() {
	if r.dice.chance(30) {
		r.tell("Jira refuses to list groups")
		lift := r.StandIn.Inject(fakeatlassian.Fault{Path: "group/member", Status: http.StatusForbidden})
		defer lift()
	}
	r.begin()
	for range movesPerRun {
		next, found := r.drawMove()
		if !found || !r.isRunning() && r.dice.chance(20) {
			break
		}
		next.make(r)
		r.look()
	}
	if r.outage != nil {
		r.endOutage()
		r.look()
	}
	r.clearUp()
}

func (r *run) begin() {
	d := r.dice
	r.Clock.Add(cachesExpire)
	r.content = content{title: "Order 0", amount: r.drawAmount(), reporter: one(d, d.insiders()), approvers: r.drawApprovers()}
	r.item = r.Product.AddItem(fakeatlassian.Draft{Title: r.content.title, Author: r.content.reporter.user.AccountID, Fields: apptest.JSON{
		fakeatlassian.AmountField: r.content.amount, fakeatlassian.ApproversField: userValues(r.content.approvers),
	}})
	r.plan.RefID = r.item.ID
	r.tell("the issue has amount %d, reporter %s and approvers %s", r.content.amount, r.content.reporter, r.content.approvers)
	for range d.IntN(4) {
		r.delegate()
	}
	if d.chance(10) {
		r.toggleSelfApproval()
	}
	if d.chance(10) {
		r.toggleAccess()
	}
	if d.chance(12) {
		r.beginOutageOf("permission")
	}
	r.tell("the plan is %s", r.describe(r.plan))
	r.start()
	r.look()
}

func (r *run) start() {
	if r.approval != nil {
		r.earlier = append(r.earlier, r.approval)
	}
	r.approval = &approval{presses: map[int][]*press{}}
	r.API(http.MethodPost, "/approvals", r.plan).Want(http.StatusCreated).Decode(&struct{ ID *string }{&r.id})
	r.tell("%s starts an approval", r.plan.requester)
}

// look lets the service finish, takes in what it shows, and judges that.
func (r *run) look() {
	r.observe()
	for _, name := range slices.Sorted(maps.Keys(checks)) {
		if fault := checks[name](r); fault != "" {
			r.fail(name, "%s", fault)
		}
	}
}

// clearUp leaves the world as the next run expects it.
func (r *run) clearUp() {
	if r.isRunning() {
		r.API(http.MethodPost, "/approvals/"+r.id+"/cancel", nil)
	}
	for _, d := range r.delegations {
		r.API(http.MethodDelete, "/delegations/"+d.id, nil)
	}
	if !r.selfApproval {
		r.Configure(apptest.JSON{"selfApproval": true})
	}
	r.settle()
	r.StandIn.ResetCalls()
}

func (r *run) report(seed uint64) string {
	return fmt.Sprintf("seed %d; play it again with: make soak ARGS='-seed %[1]d -runs 1'\n%s", seed, strings.Join(r.story, "\n"))
}
