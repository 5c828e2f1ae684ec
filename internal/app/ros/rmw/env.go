package rmw

import (
	"errors"
	"fmt"
	"log/slog"
	"net"
	"slices"
	"strconv"
	"strings"

	"ctilqr/internal/app/ros/dds"
)

// maxDomain is the last domain whose ports fit in 16 bits.
const maxDomain = 232

var localhost = [4]byte{127, 0, 0, 1}

// discoveryOptions reads the variables that say whom a node may talk to. A value
// that it does not know is an error, since a guess could reach a real robot.
func discoveryOptions(getenv func(string) string) (o dds.Options, err error) {
	if text := strings.TrimSpace(getenv("ROS_DOMAIN_ID")); text != "" {
		if o.Domain, err = strconv.Atoi(text); err != nil || o.Domain < 0 || o.Domain > maxDomain {
			return o, fmt.Errorf("ROS_DOMAIN_ID is %q, but must be a number from 0 to %d", text, maxDomain)
		}
	}
	reach, peers := getenv("ROS_AUTOMATIC_DISCOVERY_RANGE"), getenv("ROS_STATIC_PEERS")
	switch only := getenv("ROS_LOCALHOST_ONLY"); only {
	case "", "0":
	case "1":
		if reach != "OFF" && afterHumble(getenv("ROS_DISTRO")) {
			reach, peers = "LOCALHOST", "" // as their rcl reads it
		} else if reach != "OFF" {
			// Humble's Fast DDS nodes find each other by multicast on the loopback interface, and Cyclone's by unicast.
			o.Loopback, o.Multicast, o.Peers = true, true, [][4]byte{localhost}
			return o, nil
		}
	default:
		return o, fmt.Errorf("ROS_LOCALHOST_ONLY is %q, but must be 0 or 1", only)
	}
	switch reach {
	case "OFF":
		o.Loopback, o.Alone = true, true
	case "SYSTEM_DEFAULT":
		o.Multicast = true
	case "", "SUBNET":
		o.Multicast = true
		o.Peers, err = resolvePeers(peers)
	case "LOCALHOST":
		// ROS's own nodes then announce the host's other addresses, which a participant that is
		// kept to the loopback interface would discard.
		o.Peers, err = resolvePeers(peers)
		o.Local = len(o.Peers) == 0
		o.Peers = append(o.Peers, localhost)
	default:
		err = fmt.Errorf("ROS_AUTOMATIC_DISCOVERY_RANGE is %q, but must be OFF, LOCALHOST, SUBNET or SYSTEM_DEFAULT", reach)
	}
	return o, err
}

func resolvePeers(list string) (peers [][4]byte, err error) {
	for _, host := range strings.Fields(strings.ReplaceAll(list, ";", " ")) {
		address, err := net.ResolveIPAddr("ip4", host)
		if err != nil {
			return nil, fmt.Errorf("ROS_STATIC_PEERS: %w", err)
		}
		peers = append(peers, [4]byte(address.IP.To4()))
	}
	return peers, nil
}

// checkSecurity refuses to run in the clear where SROS2 is enforced.
func checkSecurity(getenv func(string) string, log *slog.Logger) error {
	if !strings.EqualFold(getenv("ROS_SECURITY_ENABLE"), "true") {
		return nil
	}
	if strings.EqualFold(getenv("ROS_SECURITY_STRATEGY"), "Enforce") {
		return errors.New("ROS_SECURITY_STRATEGY is Enforce, but this build has no DDS security; use the rclgo build")
	}
	log.Warn("ROS_SECURITY_ENABLE is set, but this build has no DDS security and runs without it")
	return nil
}

// checkMiddleware warns if the other nodes use a middleware that this build cannot reach.
func checkMiddleware(getenv func(string) string, log *slog.Logger) {
	name := strings.TrimSpace(getenv("RMW_IMPLEMENTATION"))
	if !slices.Contains([]string{"", "rmw_fastrtps_cpp", "rmw_fastrtps_dynamic_cpp", "rmw_cyclonedds_cpp"}, name) {
		log.Warn(fmt.Sprintf("RMW_IMPLEMENTATION is %q, but this build serves only nodes on rmw_fastrtps_cpp and rmw_cyclonedds_cpp, "+
			"so others will not find it or get its replies; choose one of those, or on Humble use the rclgo build", name))
	}
}

// afterHumble reports whether a distribution is known to have discovery ranges, and GIDs of
// 16 bytes. Humble's clients hang on those, so anything unknown gets Humble's 24.
func afterHumble(distro string) bool {
	return slices.Contains([]string{"iron", "jazzy", "kilted", "lyrical", "rolling"}, distro)
}
