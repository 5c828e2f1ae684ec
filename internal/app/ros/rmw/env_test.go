package rmw

import (
	"log/slog"
	"os"
	"reflect"
	"strings"
	"testing"
	"testing/fstest"

	"ctilqr/internal/app/ros/dds"
)

func environment(assignments string) func(string) string {
	return func(name string) string {
		for _, a := range strings.Fields(assignments) {
			if value, ok := strings.CutPrefix(a, name+"="); ok {
				return value
			}
		}
		return ""
	}
}

func TestDiscoveryOptions(t *testing.T) {
	const reach, peer = "ROS_AUTOMATIC_DISCOVERY_RANGE=", " ROS_STATIC_PEERS=127.0.0.2"
	local := dds.Options{Loopback: true, Multicast: true, Peers: [][4]byte{localhost}}
	for env, want := range map[string]dds.Options{
		"":                                      {Multicast: true},
		"ROS_DOMAIN_ID=42 ROS_LOCALHOST_ONLY=0": {Domain: 42, Multicast: true},
		"ROS_LOCALHOST_ONLY=1 " + reach + "SUBNET" + peer: local,
		"ROS_LOCALHOST_ONLY=1 ROS_DISTRO=jazzy" + peer:    {Local: true, Peers: [][4]byte{localhost}},
		reach + "LOCALHOST":                               {Local: true, Peers: [][4]byte{localhost}},
		reach + "LOCALHOST" + peer:                        {Peers: [][4]byte{{127, 0, 0, 2}, localhost}},
		reach + "SUBNET" + peer:                           {Multicast: true, Peers: [][4]byte{{127, 0, 0, 2}}},
		reach + "OFF" + peer:                              {Loopback: true, Alone: true},
	} {
		if got, err := discoveryOptions(environment(env)); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %+v, %v", env, got, err)
		}
	}
	for _, env := range []string{"ROS_DOMAIN_ID=233", "ROS_DOMAIN_ID=-1", "ROS_DOMAIN_ID=x", "ROS_LOCALHOST_ONLY=true", reach + "local"} {
		name, _, _ := strings.Cut(env, "=")
		if _, err := discoveryOptions(environment(env)); err == nil || !strings.Contains(err.Error(), name) {
			t.Errorf("%s: got %v", env, err)
		}
	}
}

func TestSecurity(t *testing.T) {
	for env, want := range map[string]struct{ refused, warned bool }{
		"ROS_SECURITY_STRATEGY=Enforce":                          {},
		"ROS_SECURITY_ENABLE=true":                               {warned: true},
		"ROS_SECURITY_ENABLE=true ROS_SECURITY_STRATEGY=Enforce": {refused: true},
	} {
		var log strings.Builder
		err := checkSecurity(environment(env), slog.New(slog.NewTextHandler(&log, nil)))
		if (err != nil) != want.refused || (log.Len() > 0) != want.warned {
			t.Errorf("%s: got %v and logged %q", env, err, log.String())
		}
	}
}

func TestMiddlewareThatCannotBeReachedIsNamed(t *testing.T) {
	for name, warned := range map[string]bool{"": false, "rmw_fastrtps_cpp": false, "rmw_cyclonedds_cpp": false, "rmw_zenoh_cpp": true, "rmw_connextdds": true} {
		var log strings.Builder
		checkMiddleware(environment("RMW_IMPLEMENTATION="+name), slog.New(slog.NewTextHandler(&log, nil)))
		if (log.Len() > 0) != warned || warned && !strings.Contains(log.String(), name) {
			t.Errorf("%q: logged %q", name, log.String())
		}
	}
}

func TestTypeHashesComeFromTheFirstPackageThatHasThem(t *testing.T) {
	var prefixes []string
	for _, hashes := range []string{
		`{"type_hashes": [{"type_name": "a/action/Go", "hash_string": "RIHS01_aa"}, {"type_name": "a/action/Go_Result", "hash_string": "x;y=z"}]}`,
		`{"type_hashes": [{"type_name": "a/action/Go", "hash_string": "RIHS01_bb"}, {"type_name": "a/action/Go_SendGoal_Request", "hash_string": "RIHS01_cc"}]}`,
		`{"type_hashes": [`,
	} {
		prefix := t.TempDir()
		if err := os.CopyFS(prefix, fstest.MapFS{"share/a/action/Go.json": {Data: []byte(hashes)}}); err != nil {
			t.Fatal(err)
		}
		prefixes = append(prefixes, prefix)
	}
	t.Setenv("AMENT_PREFIX_PATH", strings.Join(prefixes, ":"))
	for typ, want := range map[string]string{
		"a/action/Go": "typehash=RIHS01_aa;", "a/action/Go_SendGoal_Request": "typehash=RIHS01_cc;", "a/action/Go_Result": noHash, "a/msg/Go": noHash,
	} {
		if got := typeHash(typ); got != want {
			t.Errorf("%s has %q", typ, got)
		}
	}
}
