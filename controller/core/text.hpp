// Builds messages. This allocates, and has no place in the control loop.
#pragma once

#include <locale>
#include <sstream>
#include <string>
#include <vector>

namespace ctilqr {

// Joins its arguments, with numbers to three digits.
template <class... Parts>
std::string text(const Parts&... parts) {
  std::ostringstream out;
  out.imbue(std::locale::classic());
  out.precision(3);
  (out << ... << parts);
  return out.str();
}

inline std::string quote(const std::string& name) { return '"' + name + '"'; }

inline std::string quote(const std::vector<std::string>& names) {
  std::string list;
  for (const std::string& name : names) list += (list.empty() ? "" : " ") + quote(name);
  return '[' + list + ']';
}

}  // namespace ctilqr
