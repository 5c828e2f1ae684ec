// Counts what a control loop must not do.
#pragma once

namespace ctilqr {

// While one exists, it counts this thread's allocations, frees and locks of a mutex. The C++ library's streams do the
// first and the last, so a log counts too.
class Watch {
 public:
  Watch();
  ~Watch();
  Watch(const Watch&) = delete;
  Watch& operator=(const Watch&) = delete;

  int count = 0;
};

}  // namespace ctilqr
