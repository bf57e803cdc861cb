package embedded

// route is one call that a page can make, at POST /ui/<path>.
type route struct {
	path string
	// guard refuses a caller who may not make the call. No route goes without one.
	guard  func(*request) error
	handle func(*request) (reply, error)
}

func (p *pages) routes() []route {
	return []route{
		{"panel", p.mayOpenPanel, p.openPanel},
		{"panel/new", mayStart, p.chooseDefinition},
		{"panel/path", mayStart, p.previewDefinition},
		{"panel/start", mayStart, p.startDefinition},
		{"panel/editor", mayStartOneOff, p.newOneOff},
		{"panel/editor/change", mayStartOneOff, p.changeDraft},
		{"panel/editor/preview", mayStartOneOff, p.previewDraft},
		{"panel/editor/save", mayStartOneOff, p.startOneOff},
		{"panel/pick", mayStartOneOff, p.pick},
		{"panel/decide", anyUser, p.decideInPanel},
		{"panel/changes", p.mayLook, p.changes},
		{"panel/rounds", p.mayLook, p.rounds},
		{"panel/certificate", p.mayRead, p.openCertificate},
		{"panel/receipt", p.mayRead, p.openReceipt},
		{"panel/remind", p.mayManage, p.remind},
		{"panel/cancel", p.mayManage, p.cancel},
		{"panel/restart", p.mayManage, p.restart},

		{"my-approvals", anyUser, p.inbox},
		{"my-approvals/decide", anyUser, p.decideInInbox},
		{"my-approvals/pick", anyUser, p.pickDelegate},
		{"my-approvals/delegations", anyUser, p.delegations},
		{"my-approvals/delegations/save", anyUser, p.saveDelegation},
		{"my-approvals/delegations/delete", p.ownsDelegation, p.deleteDelegation},

		{"post-function", mayEditWorkflow, p.postFunction},
		{"post-function/path", mayEditWorkflow, p.previewDefinition},
		{"validator", mayEditWorkflow, p.gateForm},
		{"validator/save", mayEditWorkflow, p.saveGate},
		{"condition", mayEditWorkflow, p.gateForm},
		{"condition/save", mayEditWorkflow, p.saveGate},

		{"admin", isAdmin, p.definitions},
		{"admin/path", isAdmin, p.previewDefinition},
		{"admin/pick", isAdmin, p.pick},
		{"admin/editor", isAdmin, p.editDefinition},
		{"admin/editor/change", isAdmin, p.changeDraft},
		{"admin/editor/preview", isAdmin, p.previewDraft},
		{"admin/editor/save", isAdmin, p.saveDefinition},
		{"admin/definitions/delete", isAdmin, p.deleteDefinition},
		{"admin/definitions/import", isAdmin, p.importDefinition},
		{"admin/definitions/export", isAdmin, p.openDefinitionExport},
		{"admin/approvals", isAdmin, p.searchPage},
		{"admin/approvals/search", isAdmin, p.search},
		{"admin/approvals/export", isAdmin, p.openCSV},
		{"admin/approval", p.mayAudit, p.auditApproval},
		{"admin/rounds", p.mayAudit, p.rounds},
		{"admin/certificate", p.mayAudit, p.openCertificate},
		{"admin/receipt", p.mayAudit, p.openReceipt},
		{"admin/report", isAdmin, p.reportPage},
		{"admin/report/plots", isAdmin, p.reportPlots},
		{"admin/delegations", isAdmin, p.delegations},
		{"admin/delegations/save", isAdmin, p.saveDelegation},
		{"admin/delegations/delete", isAdmin, p.deleteDelegation},
		{"admin/deliveries", isAdmin, p.deliveries},
		{"admin/deliveries/retry", isAdmin, p.retryDelivery},
		{"admin/deliveries/retry-failed", isAdmin, p.retryFailed},
		{"admin/mail", isAdmin, p.mailTab},
		{"admin/mail/test", isAdmin, p.sendTestMail},
		{"admin/keys", isAdmin, p.keys},
		{"admin/keys/create", isAdmin, p.createKey},
		{"admin/keys/revoke", isAdmin, p.revokeKey},
		{"admin/webhooks", isAdmin, p.webhooks},
		{"admin/webhooks/save", isAdmin, p.saveWebhook},
		{"admin/webhooks/enable", isAdmin, p.enableWebhook},
		{"admin/webhooks/step-secret", isAdmin, p.showStepSecret},
		{"admin/webhooks/delete", isAdmin, p.deleteWebhook},
		{"admin/setup", isAdmin, p.setup},
		{"admin/settings", isAdmin, p.settings},
		{"admin/settings/save", isAdmin, p.saveSettings},
		{"admin/adopt", isAdmin, p.adopt},
	}
}
