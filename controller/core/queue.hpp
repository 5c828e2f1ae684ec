// A queue from one thread to one other, in which neither waits or allocates.
#pragma once

#include <array>
#include <atomic>
#include <cstddef>
#include <utility>

namespace ctilqr {

template <class Item>
class Queue {
 public:
  static constexpr std::size_t capacity = 16;

  // Returns false if the queue is full.
  bool push(const Item& item) {
    const std::size_t next = pushed_.load(std::memory_order_relaxed);
    if (next - popped_.load(std::memory_order_acquire) == capacity) return false;
    slots_[next % capacity] = item;
    pushed_.store(next + 1, std::memory_order_release);
    return true;
  }

  // Returns false if the queue is empty.
  bool pop(Item& item) {
    const std::size_t next = popped_.load(std::memory_order_relaxed);
    if (next == pushed_.load(std::memory_order_acquire)) return false;
    item = std::move(slots_[next % capacity]);
    popped_.store(next + 1, std::memory_order_release);
    return true;
  }

 private:
  static_assert(std::atomic<std::size_t>::is_always_lock_free);
  std::array<Item, capacity> slots_{};
  std::atomic<std::size_t> pushed_{0}, popped_{0};
};

}  // namespace ctilqr
