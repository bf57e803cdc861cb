package fakeatlassian

// OperationScopes gives the Connect and Forge scope of each REST operation of a product, by operation id.
func OperationScopes(p *Product) map[string][2]string {
	operations := confluenceOperations
	if p.isJira() {
		operations = jiraOperations
	}
	scopes := map[string][2]string{}
	for _, op := range operations {
		scopes[op.id] = [2]string{op.connectScope, op.forgeScope}
	}
	return scopes
}
