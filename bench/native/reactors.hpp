// The reactors' twin: each source has an array of its subscribers. A reactor's position in the wake queue keeps it
// from being queued twice. Source handles carry a generation.
#pragma once
#include <cstddef>
#include <cstdint>
#include <vector>

#include "units.hpp"

class Notify {
 public:
  using Handle = int32_t;

  Handle registerSource() {
    const Handle handle = static_cast<Handle>(sources.size()) | FIRST_GENERATION;
    sources.push_back({handle, {}});
    return handle;
  }

  // Returns the reactor's slot.
  int32_t spawn(std::unique_ptr<Reactor> reactor) {
    reactors.push_back(std::move(reactor));
    positions.push_back(NONE);
    queue.push_back(NONE);
    return static_cast<int32_t>(reactors.size()) - 1;
  }

  void subscribe(int32_t reactor, Handle handle) { sources[handle & SLOT_MASK].subscribers.push_back(reactor); }

  void mark(Handle handle) {
    const size_t slot = handle & SLOT_MASK;
    if (slot >= sources.size() || sources[slot].handle != handle) return;
    int32_t end = queued;
    for (const int32_t reactor : sources[slot].subscribers) {
      if (positions[reactor] != NONE) continue;
      positions[reactor] = end;
      queue[end++] = reactor;
    }
    queued = end;
  }

  [[gnu::noinline]] void dispatch() {
    for (int32_t position = 0, end = queued; position < end; position++) {
      const int32_t reactor = queue[position];
      // Removing a woken reactor would leave a hole here.
      if (reactor == NONE) continue;
      positions[reactor] = NONE;
      reactors[reactor]->run();
    }
    queued = 0;
  }

  const std::vector<std::unique_ptr<Reactor>>& all() const { return reactors; }

 private:
  static constexpr int32_t NONE = -1;
  static constexpr int32_t FIRST_GENERATION = 1 << 22;
  static constexpr int32_t SLOT_MASK = FIRST_GENERATION - 1;

  struct Source {
    Handle handle;
    std::vector<int32_t> subscribers;
  };

  std::vector<Source> sources;
  std::vector<std::unique_ptr<Reactor>> reactors;
  std::vector<int32_t> positions;
  std::vector<int32_t> queue;
  int32_t queued = 0;
};
