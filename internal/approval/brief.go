package approval

// Brief returns a small copy that has only the approval's name and item, and what StateOf, the gate and
// NotRequired read. It must never be stored.
func (a *Approval) Brief() *Approval {
	brief := &Approval{
		ID: a.ID, DefinitionID: a.DefinitionID, Item: Item{RefID: a.Item.RefID, Key: a.Item.Key}, Plan: Plan{Name: a.Plan.Name},
		Status: a.Status, Steps: briefSteps(a.Steps), CreatedAt: a.CreatedAt, FinishedAt: a.FinishedAt,
	}
	for _, round := range a.Rounds {
		brief.Rounds = append(brief.Rounds, Round{Status: round.Status, Steps: briefSteps(round.Steps), EndedAt: round.EndedAt})
	}
	if a.NotRequired() {
		brief.Steps = append(brief.Steps, Step{Status: StepSkipped})
	}
	if a.waitsOnlyToMove() {
		brief.Steps = append(brief.Steps, Step{Spec: StepSpec{Type: TransitionStep}, Status: StepActive})
	}
	return brief
}

// briefSteps keeps only the last rejection, in a step that counts for nothing else.
func briefSteps(steps []Step) []Step {
	at := lastRejection(steps)
	if at.IsZero() {
		return nil
	}
	return []Step{{Spec: StepSpec{Type: ParallelStep}, Decisions: []Decision{{Action: Reject, At: at}}}}
}
