// Package notify tells people about approvals. Each way of reaching them is a Notifier in a package
// of its own, and the app lists them in a Chain.
package notify

import (
	"context"
	"errors"
	"time"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/host"
)

// Notifier is one channel.
type Notifier interface {
	// Notify delivers the notice at least once. It returns ErrSkipped to leave the notice to the
	// next channel, and a *Failure when its own service fails.
	Notify(ctx context.Context, notice Notice) error
}

// Notice is one thing to tell one person, or the members of some groups.
type Notice struct {
	Host *host.Host
	// Approval is shared, and must not be changed.
	Approval *approval.Approval
	// Effect says whether this is an invitation or a result. Its ID is the same at each attempt.
	Effect *approval.Effect
	// To is zero in a notice for GroupIDs.
	To       approval.Person
	GroupIDs []string
	// Actions are what the person may do, for a channel that has buttons of its own.
	Actions []approval.Action
	// Address finds the person's mail address, or "" if there is none to be had. It may call Atlassian.
	Address func() (string, error)
	// Content words the notice, with the kind of links that the channel may carry.
	Content func(Links) Content
	// Call makes a call to the named server, unless that server has been failing and is left alone for now.
	Call func(ctx context.Context, server string, call func() error) error
}

// Links says what following a notice's link proves.
type Links int

// The kinds of link.
const (
	// LoginLinks name nobody and need a login, so others may see them.
	LoginLinks Links = iota
	// PersonalLinks decide in the recipient's name. Only mail may carry them.
	PersonalLinks
)

// ErrSkipped means that a channel is off, cannot reach this person, or does not carry this kind of notice.
var ErrSkipped = errors.New("the notice is left to another channel")

// Failure is a channel's failed attempt.
type Failure struct {
	// Reason is shown to admins, so it holds no secret.
	Reason string
	// Permanent means that the same notice would fail again.
	Permanent bool
	// Throttled means that nothing is broken: the notice only has to wait its turn.
	Throttled bool
	// RetryAfter is the least wait before the next attempt.
	RetryAfter time.Duration
}

func (f *Failure) Error() string { return f.Reason }

// IsPermanent reports whether err is a failure that another attempt would meet again.
func IsPermanent(err error) bool {
	failure, ok := errors.AsType[*Failure](err)
	return ok && failure.Permanent
}
