// The scheduler's twin: each system's upstreams are (lane, mask) pairs, tested against 32-bit lanes of results.
#pragma once
#include <cstdint>
#include <vector>

#include "units.hpp"

class Scheduler {
 public:
  void add(std::unique_ptr<System> system, const std::vector<int>& after) {
    const size_t first = upstreams.size();
    for (int upstream : after) {
      const uint32_t lane = upstream / LANE_BITS;
      if (upstreams.size() == first || upstreams.back().lane != lane) upstreams.push_back({lane, 0});
      upstreams.back().mask |= 1u << (upstream % LANE_BITS);
    }
    entries.push_back({std::move(system), static_cast<uint32_t>(upstreams.size() - first)});
    lanes.resize((entries.size() + LANE_BITS - 1) / LANE_BITS);
  }

  // Returns how many systems ran. The lane being filled stays in a register, which it would not if this
  // were inlined into the timing loop.
  [[gnu::noinline]] int run() {
    const Upstream* upstream = upstreams.data();
    const Entry* entry = entries.data();
    const Entry* const end = entry + entries.size();
    uint32_t* const results = lanes.data();
    int ran = 0;
    for (uint32_t lane = 0; entry != end; lane++) {
      uint32_t fired = 0;
      for (uint32_t bit = 1; bit != 0 && entry != end; bit <<= 1, entry++) {
        uint32_t due = entry->upstreamCount == 0;
        for (const Upstream* last = upstream + entry->upstreamCount; upstream != last; upstream++) {
          due |= (upstream->lane == lane ? fired : results[upstream->lane]) & upstream->mask;
        }
        if (!due) continue;
        ran++;
        if (entry->system->run()) fired |= bit;
      }
      results[lane] = fired;
    }
    return ran;
  }

 private:
  static constexpr int LANE_BITS = 32;

  struct Upstream {
    uint32_t lane;
    uint32_t mask;
  };

  struct Entry {
    std::unique_ptr<System> system;
    uint32_t upstreamCount;
  };

  std::vector<Entry> entries;
  std::vector<Upstream> upstreams;
  std::vector<uint32_t> lanes;
};
