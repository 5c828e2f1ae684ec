package rmw

import (
	"encoding/json"
	"os"
	"path/filepath"
	"regexp"
	"strings"
)

var hashPattern = regexp.MustCompile(`^RIHS[0-9a-f]{2}_[0-9a-f]+$`)

// noHash stands in for a hash. Every node on Cyclone DDS warns of an endpoint with no user data.
const noHash = "hash=unknown;"

// typeHash returns the user data that announces a message type's hash, or noHash if no
// installed package has it. From Iron on, rosidl installs the hashes of an interface and of
// all its parts beside its definition. Reading them there keeps them right for every
// distribution.
func typeHash(typ string) string {
	file, _, _ := strings.Cut(filepath.Base(typ), "_") // Plan_SendGoal_Request is a part of Plan.
	for _, prefix := range filepath.SplitList(os.Getenv("AMENT_PREFIX_PATH")) {
		var description struct {
			Hashes []struct {
				Type string `json:"type_name"`
				Hash string `json:"hash_string"`
			} `json:"type_hashes"`
		}
		data, err := os.ReadFile(filepath.Join(prefix, "share", filepath.Dir(typ), file+".json"))
		if err != nil || json.Unmarshal(data, &description) != nil {
			continue
		}
		for _, h := range description.Hashes {
			if h.Type == typ && hashPattern.MatchString(h.Hash) {
				return "typehash=" + h.Hash + ";"
			}
		}
	}
	return noHash
}
