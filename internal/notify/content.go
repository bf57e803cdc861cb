package notify

// Content is a notice in words. All of it is plain text, which a channel must keep from being read as markup.
type Content struct {
	Subject string
	// Heading defaults to the subject.
	Heading    string
	Paragraphs []string
	Facts      []Fact
	// Buttons are the only links. The first is the prominent one.
	Buttons []Button
	Footer  string
}

// Fact is one row of the table under the paragraphs.
type Fact struct {
	Label string
	Value string
}

// Button is a labelled link.
type Button struct {
	Label string
	URL   string
}
