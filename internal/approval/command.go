package approval

import (
	"crypto/rand"
	"encoding/base32"
	"errors"
	"fmt"
	"io"
	"time"
)

// ErrNoChange means that a command was harmless and there is nothing to write.
var ErrNoChange = errors.New("approval: nothing changed")

// Env is all that the rules know of the world.
type Env struct {
	Now time.Time
	// Random is the source of ids and salts. Nil means crypto/rand.
	Random io.Reader
	Policy Policy
}

// Origin says who gave a command, by which way, and how they were identified.
type Origin struct {
	Actor   Person
	Channel Channel
	Proof   Proof
}

// Command is one change to an approval.
type Command interface {
	apply(r *revision) error
}

// Apply carries out a command in place. After any error but ErrNoChange the approval may be
// half changed, and the caller must discard it.
func (a *Approval) Apply(env Env, command Command) error {
	r := &revision{roster: roster{Approval: a, policy: env.Policy}, now: env.Now.UTC(), random: env.Random}
	if r.random == nil {
		r.random = rand.Reader
	}
	openedGate := a.waitsOnlyToMove()
	if err := command.apply(r); err != nil {
		return err
	}
	if openedGate && a.Status == InProgress && !a.Confirming && !a.waitsOnlyToMove() {
		r.queueOnce(PropertyEffect) // It says "approved" for the transition's sake.
	}
	return r.err
}

// revision is an approval in the middle of one command.
type revision struct {
	roster
	now    time.Time
	random io.Reader
	// itemChecked means that the command comes with a fresh reading of the item.
	itemChecked bool
	// err is the first failure of the random source or of hashing. It fails the whole command.
	err error
}

var idEncoding = base32.NewEncoding("0123456789abcdefghjkmnpqrstvwxyz").WithPadding(base32.NoPadding)

const (
	idBytes   = 10
	saltBytes = 16
)

func (r *revision) newID() string { return r.randomText(idBytes) }

func (r *revision) randomText(size int) string {
	raw := make([]byte, size)
	if _, err := io.ReadFull(r.random, raw); err != nil && r.err == nil {
		r.err = fmt.Errorf("read random bytes: %w", err)
	}
	return idEncoding.EncodeToString(raw)
}

func (o Origin) event(kind EventType) Event {
	return Event{Type: kind, Actor: o.Actor, Channel: o.Channel, Proof: o.Proof}
}

func changedIf(changed bool) error {
	if changed {
		return nil
	}
	return ErrNoChange
}
