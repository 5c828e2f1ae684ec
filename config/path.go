package config

import (
	"ctilqr/internal/base/rospath"
	"ctilqr/internal/base/text"
)

// readNamed reads the file that a key names, of at most limit bytes. The key becomes an
// absolute path, so that a dump of the parameters works from any folder.
func (s *Set) readNamed(key string, limit int) (data []byte, err error) {
	given := s.given[key]
	path, err := rospath.Resolve(s.Text(key), given.file)
	if data = given.content; err == nil && data == nil {
		data, err = text.ReadFile(path, limit)
	}
	if err != nil {
		return nil, s.fault(key, "%v", err)
	}
	given.value = path
	s.given[key] = given
	return data, nil
}
