// The units as the dispatchers see them. Their classes are defined in units.cpp alone, and there is no link-time
// optimisation, so the compiler can neither inline nor guess a call.
#pragma once
#include <memory>

struct Pair {
  double x = 0.5;
  double y = 0.5;
};

struct Market {
  double price = 0;
};

struct System {
  virtual ~System() = default;
  virtual bool run() = 0;
};

struct Reactor {
  virtual ~Reactor() = default;
  virtual void run() = 0;
  double total = 0.5;
};

// What a system works on. `other` is set for a join, and `gate` is not negative for a gate.
struct Params {
  const Pair* from;
  const Pair* other;
  Pair* to;
  double gate;
};

// The work of a system in a chain.
template <int Index>
[[gnu::always_inline]] inline void step(const Pair& from, Pair& to) {
  const double x = from.x;
  to.x = x + (Index + 1) * 0.25;
  to.y += x;
}

constexpr int REACTOR_KINDS = 8;

std::unique_ptr<System> makeSystem(int index, Params params);
std::unique_ptr<Reactor> makeReactor(int kind, const Market* market);
