// The nodes on rclgo. CMake builds this module: see cmake/rclgo.cmake.
module ctilqr/rclgo

go 1.26.0

require (
	ctilqr v0.0.0
	github.com/tiiuae/rclgo v0.0.0-20240131135202-56b24e11219b
)

// The version that rclgo-gen asks for no longer compiles.
require golang.org/x/tools v0.52.0 // indirect

replace ctilqr => ../

tool github.com/tiiuae/rclgo/cmd/rclgo-gen
