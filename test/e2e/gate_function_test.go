package e2e

import (
	"encoding/json"
	"net/http/httptest"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/testutil/apptest"
	"github.com/countersign/countersign/internal/testutil/testenv"
)

func TestTheHostedValidatorPassesOnlyAClearYes(t *testing.T) {
	t.Parallel()
	node := testenv.Program(t, "node")
	g := newGateRig(apptest.New(t, apptest.Options{PathPrefix: "/approvals"}))
	app := initForgeApp(g.Rig)
	linkPackages(g.Rig, app.dir, "@forge/api")
	script, err := filepath.Abs("testdata/forge-validator.cjs")
	g.Must(err)
	issue := g.issue()
	g.decide(g.start(issue, g.purchase), approval.Approve)

	rule := g.rule("validator", g.purchase)
	events, err := json.Marshal([]apptest.JSON{
		g.Site.Forge.Validation(issue, "Done", rule, nil).Body,
		g.Site.Forge.Validation(issue, "Done", rule, apptest.JSON{"description": nil}).Body,
		g.Site.Forge.Validation(issue, "Done", `"unreadable"`, nil).Body,
		{},
	})
	g.Must(err)
	run := func(remote string) (passed []bool) {
		token := g.Site.Forge.Validation(issue, "Done", rule, nil).Token.With("exp", g.Clock.Now().Unix()+600)
		function := exec.CommandContext(t.Context(), node, script, remote, token.String(), string(events))
		function.Dir = app.dir
		output, err := function.CombinedOutput()
		var results []struct {
			Result       bool
			ErrorMessage string
		}
		if err != nil || json.Unmarshal(output, &results) != nil {
			t.Fatalf("%v: %s", err, output)
		}
		for _, answer := range results {
			passed = append(passed, answer.Result || answer.ErrorMessage == "")
		}
		return passed
	}
	answers(t, []bool{true, false, false, false})(run(app.Remotes[0].BaseURL), nil)
	down := httptest.NewServer(nil)
	down.Close()
	answers(t, []bool{false, false, false, false})(run(down.URL), nil)
}
