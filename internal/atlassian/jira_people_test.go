package atlassian

import "testing"

func TestAJiraUserIsInactiveOnlyIfJiraSaysSo(t *testing.T) {
	t.Parallel()
	for body, want := range map[string]bool{`{}`: true, `{"active":true}`: true, `{"active":false}`: false} {
		var found jiraUser
		if err := decode(reply{body: []byte(body)}, "Jira", &found); err != nil || found.user().Active != want {
			t.Errorf("%s: got %v, %v, want %v", body, found.user().Active, err, want)
		}
	}
}
