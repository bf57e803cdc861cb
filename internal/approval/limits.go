package approval

// The public limits.
const (
	// MaxSteps counts the steps inside parallel ones too.
	MaxSteps     = 50
	MaxApprovers = 1000
	MaxOptions   = 50
	// MaxCommentLength is in characters.
	MaxCommentLength = 1000
	// MaxSeatsCommented is the largest step that gets a comment for each decision. A larger one gets a summary.
	MaxSeatsCommented = 20
	// MaxRounds is how often one approval can be restarted.
	MaxRounds = 20
)

// These keep one stored record small.
const (
	maxAutomaticReminders = 30
	maxReminders          = 100
	maxDelegatesPerSeat   = 10
	maxNameLength         = 255
	maxDescriptionLength  = 2000
	maxIDLength           = 128
	maxFields             = 50
	maxHeaders            = 20
	maxHeaderLength       = 4096
	maxBodyLength         = 16 << 10
)
