package fakeatlassian

// Readings choose between two ways to read Atlassian's documents, where they leave a point open.
type Readings struct {
	// CustomersBrowse gives a portal-only customer BROWSE_PROJECTS on their own requests.
	CustomersBrowse bool
	// HideRemoved answers 404 for a page in the trash, and for the issues of an archived project.
	HideRemoved bool
	// ArchivedTakeWrites lets an archived item take comments and properties.
	ArchivedTakeWrites bool
	// SilentWhenRestricted sends no event about a page that the app cannot see.
	SilentWhenRestricted bool
	// ForbidPropertyWrites answers 403, and not 404, to a page property from someone who may only read the page.
	ForbidPropertyWrites bool
}

// BothReadings has each open point read one way, and then the other.
func BothReadings() map[string]Readings {
	return map[string]Readings{
		"first reading": {},
		"second reading": {
			CustomersBrowse: true, HideRemoved: true, ArchivedTakeWrites: true, SilentWhenRestricted: true, ForbidPropertyWrites: true,
		},
	}
}

// SetReadings changes how the site behaves from now on.
func (s *Site) SetReadings(readings Readings) { s.server.locked(func() { s.readings = readings }) }
