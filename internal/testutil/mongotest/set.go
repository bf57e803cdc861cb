package mongotest

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"go.mongodb.org/mongo-driver/v2/bson"

	"github.com/countersign/countersign/internal/testutil/testenv"
)

const (
	setName = "test"
	// patience is generous because it is spent only when a test is about to fail.
	patience = 2 * time.Minute
)

// ReplicaSet is some mongod processes on loopback, with their data on the disk and MongoDB's usual time limits.
type ReplicaSet struct {
	// URI names an empty database on the set.
	URI     string
	folder  string
	members []*member
}

// NewReplicaSet starts a set for this test alone, whatever $TEST_MONGO_URI says.
func NewReplicaSet(t testing.TB, members int) *ReplicaSet {
	t.Helper()
	set, err := startSet(testenv.Mongod(t), members)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(set.stop)
	return set
}

func startSet(program string, members int) (*ReplicaSet, error) {
	folder, err := os.MkdirTemp("", "countersign-mongod-")
	if err != nil {
		return nil, err
	}
	set := &ReplicaSet{folder: folder}
	if err := set.start(program, members); err != nil {
		set.stop()
		return nil, fmt.Errorf("start %s: %w", program, err)
	}
	return set, nil
}

func (s *ReplicaSet) start(program string, members int) error {
	var addresses []string
	var listed []bson.M
	for id := range members {
		m, err := newMember(program, s.folder)
		if err != nil {
			return err
		}
		s.members = append(s.members, m)
		if err := m.start(); err != nil {
			return err
		}
		addresses = append(addresses, m.address)
		listed = append(listed, bson.M{"_id": id, "host": m.address})
	}
	s.URI = newDatabase("mongodb://" + strings.Join(addresses, ",") + "/?replicaSet=" + setName)
	config := bson.M{"_id": setName, "members": listed}
	if _, err := s.members[0].run(bson.D{{Key: "replSetInitiate", Value: config}}); err != nil {
		return err
	}
	_, err := s.primary()
	return err
}

func (s *ReplicaSet) stop() {
	for _, m := range s.members {
		m.kill()
		_ = m.client.Disconnect(goneContext())
	}
	_ = os.RemoveAll(s.folder)
}

// goneContext has ended already, so that a client does not wait to take leave of a dead server.
func goneContext() context.Context {
	ctx, cancel := context.WithCancel(context.Background())
	cancel()
	return ctx
}

// primary waits until every member is ready and one of them takes writes.
func (s *ReplicaSet) primary() (*member, error) {
	for began := time.Now(); time.Since(began) < patience; time.Sleep(50 * time.Millisecond) {
		var roles []string
		for _, m := range s.members {
			roles = append(roles, m.role())
		}
		if i := slices.Index(roles, primary); i >= 0 && !slices.Contains(roles, "") {
			return s.members[i], nil
		}
	}
	return nil, errors.New("the replica set has no primary, or a member is not ready")
}

// KillPrimary ends the primary with SIGKILL. restart starts that member again on its data.
func (s *ReplicaSet) KillPrimary() (restart func() error, err error) {
	m, err := s.primary()
	if err != nil {
		return nil, err
	}
	m.kill()
	return m.start, nil
}

// StepDown makes the primary give up its role at once, even if no other member has caught up with it.
func (s *ReplicaSet) StepDown() error {
	m, err := s.primary()
	if err != nil {
		return err
	}
	const secondsOutOfOffice = 20 // Long enough for another member to win the election.
	_, err = m.run(bson.D{
		{Key: "replSetStepDown", Value: secondsOutOfOffice}, {Key: "secondaryCatchUpPeriodSecs", Value: 0}, {Key: "force", Value: true},
	})
	return err
}
