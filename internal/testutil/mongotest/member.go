package mongotest

import (
	"context"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"time"

	"go.mongodb.org/mongo-driver/v2/bson"
	driver "go.mongodb.org/mongo-driver/v2/mongo"
	"go.mongodb.org/mongo-driver/v2/mongo/options"
)

// The roles in which a member is ready.
const (
	primary   = "primary"
	secondary = "secondary"
)

// member is one mongod. It keeps its address and its data when it is started again.
type member struct {
	program, folder, address string
	client                   *driver.Client
	kill                     func()
}

func newMember(program, parentFolder string) (*member, error) {
	folder, err := os.MkdirTemp(parentFolder, "")
	if err != nil {
		return nil, err
	}
	free, err := new(net.ListenConfig).Listen(context.Background(), "tcp", "127.0.0.1:0")
	if err != nil {
		return nil, err
	}
	m := &member{program: program, folder: folder, address: free.Addr().String(), kill: func() {}}
	if err := free.Close(); err != nil {
		return nil, err
	}
	m.client, err = driver.Connect(options.Client().SetHosts([]string{m.address}).SetDirect(true).SetServerSelectionTimeout(time.Second))
	return m, err
}

// start returns once the member answers.
func (m *member) start() error {
	host, port, _ := net.SplitHostPort(m.address)
	logFile := filepath.Join(m.folder, "mongod.log")
	cmd := exec.CommandContext(context.Background(), m.program,
		"--replSet", setName, "--bind_ip", host, "--port", port, "--dbpath", m.folder, "--logpath", logFile, "--quiet",
		"--oplogSize", "256", "--wiredTigerCacheSizeGB", "0.5", "--setParameter", "diagnosticDataCollectionEnabled=false")
	suitSystem(cmd)
	cmd.Stderr = os.Stderr
	if err := cmd.Start(); err != nil {
		return err
	}
	exited := make(chan struct{})
	go func() {
		defer close(exited)
		_ = cmd.Wait() // It only ever ends by a kill, or by a fault that its log names.
	}()
	m.kill = func() {
		_ = cmd.Process.Kill() // It may have ended already.
		<-exited
	}
	for timeout := time.After(patience); ; {
		if _, err := m.run(bson.D{{Key: "ping", Value: 1}}); err == nil {
			return nil
		}
		select {
		case <-exited:
			return fmt.Errorf("mongod ended with %v:\n%s", cmd.ProcessState, tail(logFile))
		case <-timeout:
			return fmt.Errorf("mongod does not answer:\n%s", tail(logFile))
		case <-time.After(50 * time.Millisecond):
		}
	}
}

func tail(file string) []byte {
	text, _ := os.ReadFile(file) // It may have ended before it wrote a log.
	return text[max(len(text)-4000, 0):]
}

func (m *member) run(command bson.D) (bson.Raw, error) {
	ctx, cancel := context.WithTimeout(context.Background(), patience)
	defer cancel()
	return m.client.Database("admin").RunCommand(ctx, command).Raw()
}

// role is empty while the member is not ready.
func (m *member) role() string {
	reply, err := m.run(bson.D{{Key: "hello", Value: 1}})
	if err != nil {
		return ""
	}
	if is, _ := reply.Lookup("isWritablePrimary").BooleanOK(); is {
		return primary
	}
	if is, _ := reply.Lookup("secondary").BooleanOK(); is {
		return secondary
	}
	return ""
}
