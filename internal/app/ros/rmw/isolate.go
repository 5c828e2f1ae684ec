package rmw

import (
	"errors"
	"net"
	"os"
	"strconv"
)

// Isolate sets the environment so that the nodes of this process, and of those
// that it starts, stay on the loopback interface in a domain that nothing else on
// the machine uses. They can then never command a real robot. The domain is
// reserved against other callers until release is called or the process ends.
func Isolate() (release func(), err error) {
	// Higher domains reach into Linux's ephemeral ports.
	for domain := 101; domain > 50; domain-- {
		// A domain's ports start at base. Discovery takes base for multicast and
		// base+10 for the first participant; base+9 is never used.
		base := 7400 + 250*domain
		reservation, err := listen(base + 9)
		if err != nil {
			continue
		}
		release = func() { _ = reservation.Close() }
		if !free(base) || !free(base+10) {
			release()
			continue
		}
		err = errors.Join(os.Setenv("ROS_DOMAIN_ID", strconv.Itoa(domain)), os.Setenv("ROS_LOCALHOST_ONLY", "1"))
		for _, name := range []string{"ROS_AUTOMATIC_DISCOVERY_RANGE", "ROS_STATIC_PEERS", "ROS_DISCOVERY_SERVER",
			"ROS_SECURITY_ENABLE", "FASTRTPS_DEFAULT_PROFILES_FILE", "FASTDDS_DEFAULT_PROFILES_FILE", "ROS2_EASY_MODE", "RMW_IMPLEMENTATION",
			"ROS_DISTRO"} { // With the last, a node may listen on every interface.
			err = errors.Join(err, os.Unsetenv(name))
		}
		return release, err
	}
	return nil, errors.New("found no free DDS domain on the loopback interface")
}

func listen(port int) (*net.UDPConn, error) {
	return net.ListenUDP("udp4", &net.UDPAddr{IP: localhost[:], Port: port})
}

func free(port int) bool {
	socket, err := listen(port)
	return err == nil && socket.Close() == nil
}
