// A chain with no dispatch at all: one function of straight-line code.
#pragma once
#include <utility>
#include <vector>

#include "units.hpp"

// Each system finds its resources through its params, as in a runtime, so it waits for the store of the one before.
// With `Fused` the compiler knows every address, and hands the value on in a register.
template <bool Fused, int... Indices>
[[gnu::noinline]] void runChain(const Params* params, Pair* resources) {
  if constexpr (Fused) (step<Indices>(resources[Indices], resources[Indices + 1]), ...);
  else (step<Indices>(*params[Indices].from, *params[Indices].to), ...);
}

using Chain = void (*)(const Params*, Pair*);

template <bool Fused, int... Indices>
Chain chainOf(std::integer_sequence<int, Indices...>) {
  return runChain<Fused, Indices...>;
}

// Null for a length that no row has.
template <bool Fused>
Chain chainOf(size_t length) {
  if (length == 16) return chainOf<Fused>(std::make_integer_sequence<int, 16>{});
  if (length == 64) return chainOf<Fused>(std::make_integer_sequence<int, 64>{});
  return length == 256 ? chainOf<Fused>(std::make_integer_sequence<int, 256>{}) : nullptr;
}
