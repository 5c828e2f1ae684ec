# A plan for a robot, with the feedback that keeps the robot on it.
#
# Sizes: N = len(time) samples, J = len(joints), m = len(actuated).
# Arrays are flat and row-major: element [s][i][c] of k is k[(s*m + i)*2*J + c].
# Units are SI: m or rad, N or N m, s.
#
# A policy with NO SAMPLES means stop: give the safe output. Each policy
# replaces the one before it.
#
# THE CONTROL LAW
#
#   t      the time of the measurement minus header.stamp, in seconds
#   x      the 2J measured values: all positions, then all velocities, in the
#          order of joints
#   u      the m efforts to apply, in the order of actuated
#   x_ref  position(t), then velocity(t)
#   T      the horizon, time[N-1]
#
# Between samples, interpolate every array linearly in t; before the first, use
# the first. In each difference of states, wrap the position error of a
# continuous joint into [-pi, pi]. Mind the minus signs:
#
#   t < handover_time         u = effort(t) - d(t) - K(t) (x - x_ref(t))
#   handover_time <= t <= T   u = effort(t) - hold_gain (x - x_ref(t))
#   t > T                     u = hold_effort - hold_gain (x - (hold_position, 0))
#
# Last, clamp each u[i] to [-effort_limit[i], effort_limit[i]].
#
# If hold_gain is empty, the goal cannot be held: use the first line up to T,
# and the safe output after it.
#
# THE SAFE OUTPUT
#
# Give it on a stop, when joint states are stale, and when a position error
# passes max_deviation. It is zero if gravity is empty. Otherwise zero would let
# the robot fall: apply the row of gravity whose position is nearest the robot's,
# with damping.

# The stamp is the time of the start state, where t = 0. frame_id is empty.
std_msgs/Header header

string[] joints         # J names, in state order
string[] actuated       # m of those names: the driven joints

float64[] time          # [N], strictly increasing from 0, not evenly spaced
float64[] position      # [N][J]
float64[] velocity      # [N][J]
float64[] effort        # [N][m]
float64[] d             # [N][m], the step that the solver would take next; near zero
float64[] k             # [N][m][2J], the gain K(t); columns as in x

float64[] effort_limit  # [m], infinite where there is none
bool[] continuous       # [J], true where an angle compares modulo 2 pi

# The infinite-horizon regulator at the goal. All three may be empty.
float64[] hold_position # [J]
float64[] hold_effort   # [m]
float64[] hold_gain     # [m][2J]
# Towards T, K(t) is zero or too fast for a sampled controller, so hold_gain
# takes over from this time.
float64 handover_time

# [N][J][m] or empty: the joints' accelerations per unit of effort. A client may
# ignore it. The velocity columns of a gain, times b, give that gain's speed in
# rad/s, by which a slow controller can tell that it must soften the gain.
float64[] b
# [N][m]: the effort that holds each sample's position at rest. Empty unless
# every joint is driven.
float64[] gravity
# The position error, in any joint, past which this policy no longer applies.
# Zero means no bound.
float64 max_deviation
