// The native baseline. It reads a shape from stdin and prints one number:
//   native SCENARIO checksum PASSES    the checksum after that many passes
//   native SCENARIO time MILLISECONDS  the median nanoseconds per pass
#include <algorithm>
#include <chrono>
#include <cstdio>
#include <cstdlib>
#include <string>

#include "inlined.hpp"
#include "reactors.hpp"
#include "scheduler.hpp"

namespace {

int readInt() {
  int value;
  if (std::scanf("%d", &value) == 1) return value;
  std::fputs("The shape on stdin ends too soon.\n", stderr);
  std::exit(2);
}

double inputOf(uint32_t pass) { return 0.5 + (pass & 1023) * 0.25; }
int weightOf(size_t index) { return index % 7 + 1; }

// Shape: turns, systems, and for each system its gate, its number of upstreams and those upstreams.
struct SchedulerScenario {
  const uint32_t turns = readInt();
  std::vector<Pair> resources = std::vector<Pair>(readInt() + 1);
  std::vector<Params> params;
  Scheduler scheduler;

  SchedulerScenario() {
    for (size_t index = 0; index + 1 < resources.size(); index++) {
      const double gate = readInt();
      std::vector<int> after(readInt());
      for (int& upstream : after) upstream = readInt();
      const Pair* from = &resources[after.empty() ? 0 : after[0] + 1];
      const Pair* other = after.size() == 2 ? &resources[after[1] + 1] : nullptr;
      params.push_back({from, other, &resources[index + 1], gate});
      scheduler.add(makeSystem(index, params.back()), after);
    }
  }

  void feed(uint32_t index) { resources[0] = {inputOf(index), static_cast<double>(index % turns)}; }

  void pass(uint32_t index) {
    feed(index);
    scheduler.run();
  }

  double checksum() const {
    double sum = 0;
    for (size_t index = 0; index < resources.size(); index++) {
      sum += (resources[index].x + resources[index].y) * weightOf(index);
    }
    return sum;
  }
};

// Shape: that of a scheduler's chain.
template <bool Fused>
struct InlinedScenario : SchedulerScenario {
  const Chain chain = chainOf<Fused>(params.size());

  void pass(uint32_t index) {
    feed(index);
    chain(params.data(), resources.data());
  }
};

// Shape: reactors, sources, frames (a power of two), and for each frame the first source that it marks.
struct ReactorScenario {
  static constexpr int MARKS = 4;
  static constexpr int REACTORS_PER_SOURCE = 4;
  Market market;
  Notify notify;
  std::vector<Notify::Handle> sources;
  std::vector<int> firstMarks;

  ReactorScenario() {
    const int reactors = readInt();
    sources.resize(readInt());
    for (Notify::Handle& source : sources) source = notify.registerSource();
    firstMarks.resize(readInt());
    for (int& first : firstMarks) first = readInt();
    for (int index = 0; index < reactors; index++) {
      const int32_t reactor = notify.spawn(makeReactor(index % REACTOR_KINDS, &market));
      notify.subscribe(reactor, sources[index / REACTORS_PER_SOURCE]);
      notify.subscribe(reactor, sources[(index / REACTORS_PER_SOURCE + 1) % sources.size()]);
    }
  }

  void pass(uint32_t index) {
    market.price = inputOf(index);
    const int first = firstMarks[index & (firstMarks.size() - 1)];
    for (int source = first; source < first + MARKS; source++) notify.mark(sources[source]);
    notify.dispatch();
  }

  double checksum() const {
    double sum = 0;
    for (size_t index = 0; index < notify.all().size(); index++) {
      sum += (notify.all()[index]->total - 0.5) * weightOf(index);
    }
    return sum;
  }
};

template <class Scenario>
double medianNanoseconds(Scenario& scenario, int milliseconds) {
  using Clock = std::chrono::steady_clock;
  constexpr uint32_t BATCH = 4096;
  std::vector<double> samples;
  uint32_t next = 0;
  const auto end = Clock::now() + std::chrono::milliseconds(milliseconds);
  while (samples.empty() || Clock::now() < end) {
    const auto started = Clock::now();
    for (uint32_t done = 0; done < BATCH; done++) scenario.pass(next++);
    samples.push_back(std::chrono::duration<double, std::nano>(Clock::now() - started).count() / BATCH);
  }
  std::sort(samples.begin(), samples.end());
  return samples[samples.size() / 2];
}

template <class Scenario>
double answer(const std::string& request, int amount) {
  Scenario scenario;
  if (request == "time") return medianNanoseconds(scenario, amount);
  for (int index = 0; index < amount; index++) scenario.pass(index);
  return scenario.checksum();
}

}  // namespace

int main(int count, char** arguments) {
  if (count != 4) {
    std::fputs("Usage: native scheduler|inlined|fused|reactors checksum|time AMOUNT < SHAPE\n", stderr);
    return 2;
  }
  const std::string scenario = arguments[1];
  const auto run = scenario == "scheduler" ? answer<SchedulerScenario>
                   : scenario == "inlined" ? answer<InlinedScenario<false>>
                   : scenario == "fused"   ? answer<InlinedScenario<true>>
                                           : answer<ReactorScenario>;
  std::printf("%.17g\n", run(arguments[2], std::atoi(arguments[3])));
}
