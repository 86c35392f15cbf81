// The work of each unit, as in the JavaScript scenarios. Every index has a class, and so code, of its own.
#include "units.hpp"

#include <array>
#include <utility>

namespace {

constexpr int MAX_SYSTEMS = 400;
constexpr int MAX_JOINS = 64;

struct BoundSystem : System {
  Params params;
};

template <int Index>
struct Step final : BoundSystem {
  bool run() override {
    step<Index>(*params.from, *params.to);
    return true;
  }
};

template <int Index>
struct Join final : BoundSystem {
  bool run() override {
    params.to->x = params.from->x + (Index + 1) * 0.25;
    params.to->y += params.other->x;
    return true;
  }
};

template <int Index>
struct Gate final : BoundSystem {
  bool run() override {
    const Pair from = *params.from;
    params.to->x = from.x + (Index + 1) * 0.25;
    params.to->y += from.x;
    return from.y == params.gate;
  }
};

struct BoundReactor : Reactor {
  const Market* market;
};

template <int Index>
struct Kind final : BoundReactor {
  void run() override { total += market->price * ((Index + 1) * 0.25); }
};

template <class Base, class Unit>
Base* create() {
  return new Unit;
}

// A new `Unit<index>`. Throws if `index` is not among `Indices`.
template <class Base, template <int> class Unit, int... Indices>
Base* createAt(int index, std::integer_sequence<int, Indices...>) {
  static constexpr std::array<Base* (*)(), sizeof...(Indices)> factories{create<Base, Unit<Indices>>...};
  return factories.at(index)();
}

template <int Count>
constexpr std::make_integer_sequence<int, Count> upTo{};

}  // namespace

std::unique_ptr<System> makeSystem(int index, Params params) {
  BoundSystem* system = params.gate >= 0 ? createAt<BoundSystem, Gate>(index, upTo<MAX_SYSTEMS>)
                        : params.other   ? createAt<BoundSystem, Join>(index, upTo<MAX_JOINS>)
                                         : createAt<BoundSystem, Step>(index, upTo<MAX_SYSTEMS>);
  system->params = params;
  return std::unique_ptr<System>(system);
}

std::unique_ptr<Reactor> makeReactor(int kind, const Market* market) {
  BoundReactor* reactor = createAt<BoundReactor, Kind>(kind, upTo<REACTOR_KINDS>);
  reactor->market = market;
  return std::unique_ptr<Reactor>(reactor);
}
