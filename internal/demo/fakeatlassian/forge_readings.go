package fakeatlassian

// ForgeReadings choose, where Atlassian's documents allow two readings, the less obvious one.
type ForgeReadings struct {
	// CallingModule makes a trigger's token name the trigger, and not its endpoint.
	CallingModule bool
	// PageAsEndpoint makes a page's token name its endpoint, and not the page.
	PageAsEndpoint bool
	// RequiredProduct makes each token's apiBaseUrl that of the installation's first product.
	RequiredProduct bool
	// WorkspaceContexts names a product's context as a workspace, and not as a site.
	WorkspaceContexts bool
	// ClonesCopyFields gives a cloned issue the values of the app's read-only fields.
	ClonesCopyFields bool
}

// OtherForgeReadings takes the less obvious reading each time.
var OtherForgeReadings = ForgeReadings{
	CallingModule: true, PageAsEndpoint: true, RequiredProduct: true, WorkspaceContexts: true, ClonesCopyFields: true,
}

// SetReadings applies to all later calls.
func (f *Forge) SetReadings(readings ForgeReadings) {
	f.server.locked(func() { f.readings = readings })
}

// contextID is the name of a product in an installation.
func (f *Forge) contextID(p *Product) string {
	if f.readings.WorkspaceContexts {
		return "ari:cloud:" + p.Type + ":" + f.site.CloudID + ":workspace/" + f.workspaceID
	}
	return p.ari()
}
