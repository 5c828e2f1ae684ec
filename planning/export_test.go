package planning

import "ctilqr/policy"

// Trajectory returns the policy in continuous time, of which a plan has samples.
func Trajectory(p *Plan) *policy.Dense { return p.origin.policy }
