# What a tracker, such as ctilqr/PolicyController or ilqr_tracker, has made of the planner's
# policies. It goes to the policy's topic with "/status" appended, reliably, on every change
# and at least five times a second.
#
# A client of your own need not send it. If it does, a goal in execute mode learns at once
# that a policy was refused, and fails when the reports stop.

uint8 IDLE=0       # no policy or stop yet, and so no command
uint8 FOLLOWING=1  # following the plan
uint8 HOLDING=2    # holding the goal, after the horizon
uint8 STALE=3      # the safe output, until joint states return
uint8 STOPPED=4    # the safe output, until the next policy

# The stamp of the newest policy that it has taken or refused; zero before the first.
builtin_interfaces/Time policy
uint8 phase
string reason  # why it is not following or holding
bool failed    # another plan would not help: the robot does not obey, say, or the tracker is ending
