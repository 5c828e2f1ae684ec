package solver

// A final cost that dwarfs the running cost makes a narrow, curved valley, along which
// only tiny steps succeed. When a line search shows that, the solver scales Φ down until
// it is a few times the running cost, and scales it up again stage by stage. Softer
// passes are cheaper too, having no thin layer at the horizon. A solve converges only
// with Φ whole.

const (
	softRatio   = 5    // Φ over the running cost, once softened
	softRate    = 100  // the most that Φ may then add to the feedback's rate, times the horizon
	violentRate = 1e7  // that rate, where Φ is softened without a trial
	stageGap    = 0.03 // the relative decrease left at which a stage ends
	stageGrowth = 4
)

// objective is the cost that the iterations now lower.
func (s *solver) objective(r *rollout) float64 { return r.running + s.firmness*r.final }

// soften scales Φ down if the step of α from before to after calls for it.
func (s *solver) soften(alpha float64, before, after *rollout) {
	short := 1.0 / 2
	if s.settings.Method == ILQR {
		short = 1.0 / 32 // only where the paper's iteration would stall
	}
	if alpha > short || s.firming || !s.dwarfs(after, before) {
		return
	}
	// The running cost of the full step, had the linear model held.
	full := before.running + max(after.running-before.running, 0)/(alpha*alpha)
	firmness := softRatio * full / after.final
	// Fierce feedback near the horizon inflates that estimate, so bound its rate too.
	if rate := s.update.finalRate * s.horizon; rate > softRate {
		firmness = min(firmness, s.firmness*softRate/rate)
	}
	if firmness > 0 && firmness < s.firmness/10 {
		s.setFirmness(firmness)
		s.alpha = 1
	}
}

// presoften scales Φ down before the first step, and reports whether it did, if that step
// would be so violent that where it lands is chance.
func (s *solver) presoften() bool {
	rate := s.update.finalRate * s.horizon
	if len(s.History) > 0 || s.firmness < 1 || s.firming || s.linearQuadratic || rate < violentRate || !s.dwarfs(s.nominal, s.nominal) {
		return false
	}
	s.setFirmness(softRate / rate)
	return true
}

// dwarfs reports whether the final cost of one rollout is far above the running cost of another.
func (s *solver) dwarfs(final, running *rollout) bool {
	return running.running >= 0 && s.firmness*final.final > 10*running.running
}

// firm scales Φ up by a stage if the present one is nearly solved, and reports whether it did.
func (s *solver) firm(solved bool) bool {
	if s.firmness == 1 || !solved && s.schedule.decrease/2 > stageGap*s.objective(s.nominal) {
		return false
	}
	growth := float64(stageGrowth)
	if s.firmness*s.nominal.final < 0.01*s.nominal.running {
		growth *= growth // the last state has all but stopped moving
	}
	s.firming = true
	if s.setFirmness(s.firmness * growth); s.firmness > 0.3 {
		s.setFirmness(1)
	}
	return true
}

func (s *solver) setFirmness(firmness float64) {
	s.firmness, s.current = firmness, false
	s.schedule.restart(s.objective(s.nominal))
}
