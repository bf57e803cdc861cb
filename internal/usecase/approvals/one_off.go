package approvals

import (
	"context"
	"slices"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/atlassian"
	"github.com/countersign/countersign/internal/usecase/definitions"
	"github.com/countersign/countersign/internal/usecase/internal/base"
	"github.com/countersign/countersign/internal/usecase/permissions"
)

// StartOneOff starts a plan that the user wrote for one item. Someone else must be needed to pass it,
// and leftOut reports that the user was left out of the approvers to make it so.
func (s *Service) StartOneOff(
	ctx context.Context, user *permissions.User, request StartRequest,
) (started *approval.Approval, leftOut bool, err error) {
	request.DefinitionID, request.RequestedBy, request.Plan = "", user.AccountID, request.Plan.Clone()
	if err := user.RequireOneOff(ctx, request.Ref); err != nil {
		return nil, false, err
	}
	if err := definitions.PreparePlan(user.Host, &request.Plan); err != nil {
		return nil, false, err
	}
	if err := user.RequirePlan(ctx, &request.Plan); err != nil {
		return nil, false, err
	}
	identity, err := s.people.Identify(ctx, user.Host, approval.Person{AccountID: user.AccountID})
	if err != nil {
		return nil, false, err
	}
	author := approval.Author{Identity: identity, AloneIn: groupsWithNoOther(ctx, user, &request.Plan)}
	if leftOut, err = request.Plan.RequireAnother(author); err != nil {
		return nil, false, err
	}
	started, err = s.Start(ctx, user.Host, request)
	return started, leftOut, err
}

// groupsWithNoOther passes over a group that cannot be listed. The user is then left out of it, which is as safe.
func groupsWithNoOther(ctx context.Context, user *permissions.User, plan *approval.Plan) []string {
	ctx, cancel := context.WithTimeout(ctx, base.QuickTimeout)
	defer cancel()
	var groupIDs []string
	for _, step := range plan.EachStep() {
		if step.GroupID == "" {
			continue
		}
		members, err := user.Site.GroupMembers(ctx, step.GroupID, 1)
		hasOther := slices.ContainsFunc(members, func(member atlassian.User) bool { return member.AccountID != user.AccountID })
		if err == nil && len(members) > 0 && !hasOther {
			groupIDs = append(groupIDs, step.GroupID)
		}
	}
	return groupIDs
}
