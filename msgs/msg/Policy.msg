# A plan for a robot, with the feedback that keeps the robot on it.
#
# ctilqr/PolicyController and ilqr_tracker follow it. The rest of this text is for
# those who write a controller of their own.
#
# Sizes: N = len(time) samples, J = len(joints), m = len(actuated).
# Arrays are flat and row-major: element [s][i][c] of k is k[(s*m + i)*2*J + c].
# Units are SI: m or rad, N or N m, s.
#
# A policy with NO SAMPLES means stop: give the safe output. It may still name the
# joints. Obey every stop.
#
# WHICH POLICY TO TAKE
#
# The topic is latched, so a policy may be hours old, and a goal may give a plan any
# start. Take one only if its stamp is not before that of the last policy or stop,
# and if the robot is on x_ref(t) when it arrives: for an arm, within about 0.05 in
# position and 0.5 in velocity. If the robot is not, stop. Look again after any gap
# in the joint states or step of the clock.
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
# WHAT A SAMPLED CONTROLLER ALSO NEEDS
#
# That law is for continuous time and an exact model. With the weights that the
# planner derives, an arm's gains work as they are at 100 Hz. Others may not:
#
# 1. Soften fast gains. With K = [Kq Kv] and B = b(t), a gain's rate r is the larger
#    of the spectral radius of Kv B and the root of that of Kq B. Let lag be the
#    time from a measurement to the middle of its command's effect: at 100 Hz with
#    10 ms of delay, 0.015 s. If r lag > 0.8 the loop is at or near instability, and
#    r reaches thousands of rad/s with the user's own weights. Then take
#      h = (lag - 0.8 / r) / 0.6,   Kv' = Kv + 4 h Kq
#    and apply (I + h Kv' B)^-1 [Kq Kv'] in place of K. That can leave a light wrist
#    too soft for its own weight; if you have a model, use computed torque instead.
# 2. Average effort(t) - d(t) over the time for which the command will act. One
#    sample stretches a spike over a whole period.
# 3. Do not clamp an arm's efforts one by one where they are coupled. With M the
#    inverse of B, a cut of c in effort i should cut effort j by c M[j][i] / M[i][i].
# 4. Add integral action on an arm, or a wrong mass leaves it off its target.
#
# THE SAFE OUTPUT
#
# Give it on a stop, when joint states are stale, and when a position error passes
# max_deviation. An effort controller keeps its last command, so silence is not safe.
# Keep the hold if the robot is in it. Otherwise brake the driven joints to rest and
# hold them there, with gravity from a model. With no model, a row of gravity or b is
# good only near that sample's position, and never from a policy that the robot is
# not on: far from it, it throws the arm.

# The stamp is the time at which t = 0, on the clock of the joint states. Each is later
# than the one before, unless that clock has jumped back. frame_id is empty.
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

# The regulator at the goal. All three may be empty.
float64[] hold_position # [J]
float64[] hold_effort   # [m]
float64[] hold_gain     # [m][2J]
# Towards T, K(t) is zero or too fast for a sampled controller, so hold_gain
# takes over from this time.
float64 handover_time

# [N][J][m] or empty: B, the joints' accelerations per unit of effort.
float64[] b
# [N][m]: the effort that holds each sample's position at rest. Empty unless
# every joint is driven.
float64[] gravity
# The position error past which this policy no longer applies. On a robot with
# passive joints it does not bind a cart, whose position says nothing of the balance.
# Zero means no bound.
float64 max_deviation
