# Builds the ctilqr workspace, and launches a stand-in cart-pole that swings up.
#
#   docker build -t ctilqr .
#   docker run --rm -it ctilqr

ARG ROS_DISTRO=humble

FROM golang:1.26 AS go

FROM ros:${ROS_DISTRO}-ros-base AS build
COPY --from=go /usr/local/go /usr/local/go
WORKDIR /workspace/src/ctilqr
COPY go.mod go.sum ./
RUN /usr/local/go/bin/go mod download
COPY . .
WORKDIR /workspace
ARG RCLGO=OFF
# The image has no ros2_control, so it gets the nodes and not the controller.
RUN . "/opt/ros/${ROS_DISTRO}/setup.sh" \
    && colcon build --merge-install --install-base /opt/ctilqr \
        --cmake-args -DCMAKE_BUILD_TYPE=Release "-DCTILQR_RCLGO=${RCLGO}"

FROM ros:${ROS_DISTRO}-ros-core
COPY --from=build /opt/ctilqr /opt/ctilqr
RUN useradd --create-home --uid 10001 ctilqr
USER ctilqr
WORKDIR /home/ctilqr
# The stand-in's commands must not reach a real robot. To join a network, set these to 0 and SUBNET.
ENV ROS_LOCALHOST_ONLY=1 ROS_AUTOMATIC_DISCOVERY_RANGE=LOCALHOST
# ros2 launch stops its nodes in order on SIGINT, but not on SIGTERM. With a terminal it takes
# them to have had that signal too, unless it is given --noninteractive.
STOPSIGNAL SIGINT
ENTRYPOINT ["/bin/bash", "-c", "source /opt/ctilqr/setup.bash -- && exec \"$@\"", "--"]
CMD ["ros2", "launch", "--noninteractive", "ctilqr", "cartpole_sim.launch.py", "execute:=true"]
