package planner

import "slices"

// lane runs one job at a time, in the order of their arrival. As each goal replaces the
// one before, only one waits for long. Its methods run under Planner.mu.
type lane struct {
	queue  []*job // the first has its turn
	newest *job
}

func (l *lane) join(j *job) {
	if l.queue, l.newest = append(l.queue, j), j; len(l.queue) == 1 {
		close(j.turn)
	}
}

// leave removes a job, whether or not it has had its turn.
func (l *lane) leave(j *job) {
	i := slices.Index(l.queue, j)
	if l.queue = slices.Delete(l.queue, i, i+1); i == 0 && len(l.queue) > 0 {
		close(l.queue[0].turn)
	}
}
