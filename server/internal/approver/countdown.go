package approver

import (
	"encoding/json"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/messages"
)

const countdownSeconds = 4

// countdowns holds, for each action that can send itself, a JSON list with one sentence for each second.
var countdowns = func() map[approval.Action]string {
	all := map[approval.Action]string{}
	for _, action := range []approval.Action{approval.Approve, approval.Reject, approval.Abstain, approval.Consent} {
		var sentences []string
		for left := countdownSeconds; left > 0; left-- {
			sentences = append(sentences, messages.Text("countdown_to_"+string(action), "Count", left))
		}
		encoded, _ := json.Marshal(sentences) // Strings always encode.
		all[action] = string(encoded)
	}
	return all
}()
