package delivery

import (
	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/messages"
)

// byline is what Confluence shows under a page's title without calling the app. It shares the
// approval state's property, which the Forge manifest names, so that it costs no further call.
type byline struct {
	Title   string `json:"title,omitempty"`
	Tooltip string `json:"tooltip,omitempty"`
}

var bylineTitles = map[approval.Status]messages.Message{
	approval.InProgress: messages.New("byline_in_progress"),
	approval.Approved:   messages.New("byline_approved"),
	approval.Rejected:   messages.New("byline_rejected"),
	approval.Outdated:   messages.New("byline_outdated"),
	approval.Expired:    messages.New("byline_expired"),
	approval.Cancelled:  messages.New("byline_cancelled"),
}

func bylineOf(leading summary) byline {
	if leading.NotRequired && leading.State == approval.Approved {
		return byline{Title: messages.Text("byline_not_required"), Tooltip: leading.Name}
	}
	return byline{Title: bylineTitles[leading.State].String(), Tooltip: leading.Name}
}
