// Replaces functions of glibc with ones that count their calls.
#include "watch.hpp"

#include <dlfcn.h>
#include <pthread.h>

#include <cstddef>

namespace {

thread_local ctilqr::Watch* watching = nullptr;

void note() {
  if (watching) watching->count++;
}

}  // namespace

ctilqr::Watch::Watch() { watching = this; }
ctilqr::Watch::~Watch() { watching = nullptr; }

// NOLINTBEGIN(bugprone-reserved-identifier, cert-dcl*, readability-inconsistent-declaration-parameter-name): glibc's
#pragma GCC visibility push(default)
extern "C" {

void* __libc_malloc(std::size_t size);
void* __libc_calloc(std::size_t count, std::size_t size);
void* __libc_realloc(void* block, std::size_t size);
void* __libc_memalign(std::size_t alignment, std::size_t size);
void __libc_free(void* block);

void* malloc(std::size_t size) noexcept { return note(), __libc_malloc(size); }
void* calloc(std::size_t count, std::size_t size) noexcept { return note(), __libc_calloc(count, size); }
void* realloc(void* block, std::size_t size) noexcept { return note(), __libc_realloc(block, size); }
void* aligned_alloc(std::size_t alignment, std::size_t size) noexcept {
  return note(), __libc_memalign(alignment, size);
}

void free(void* block) noexcept {
  if (block) note();
  __libc_free(block);
}

int pthread_mutex_lock(pthread_mutex_t* mutex) noexcept {
  note();
  static const auto next = reinterpret_cast<int (*)(pthread_mutex_t*)>(dlsym(RTLD_NEXT, "pthread_mutex_lock"));
  return next(mutex);
}
}
#pragma GCC visibility pop
// NOLINTEND(bugprone-reserved-identifier, cert-dcl*, readability-inconsistent-declaration-parameter-name)
