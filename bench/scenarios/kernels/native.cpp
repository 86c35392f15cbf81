// The kernels in C++, as loops without branches that the compiler vectorises. It speaks as bench/native does:
//   native move|step checksum PASSES | time MILLISECONDS, with the count and whether there are gaps on stdin
#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <string>
#include <vector>

constexpr float DT = 1.0f / 64, TOP_SPEED = 100, EDGE = 1000;

uint32_t hash(uint32_t index, uint32_t salt) { return ((index + salt) * 0x9e3779b1u >> 12) * 0x85ebca6bu >> 16; }

float bounced(float velocity, float position) {
  const float speed = std::fabs(velocity);
  const float inside = position > EDGE ? -speed : velocity;
  return position < 0 ? speed : inside;
}

using Column = float* __restrict;

template <bool HasGaps>
[[gnu::noinline]] void move(int count, Column x, Column y, Column vx, Column vy, const int32_t* __restrict moves) {
  for (int id = 0; id < count; id++) {
    const float left = x[id] + vx[id] * DT, top = y[id] + vy[id] * DT;
    x[id] = !HasGaps || moves[id] ? left : x[id];
    y[id] = !HasGaps || moves[id] ? top : y[id];
  }
}

[[gnu::noinline]] void step(int count, Column x, Column y, Column vx, Column vy, const int32_t*) {
  for (int id = 0; id < count; id++) {
    const float u = vx[id], v = vy[id];
    const float limited = TOP_SPEED * DT / std::sqrt(u * u + v * v);
    const float time = limited < DT ? limited : DT;
    x[id] += u * time;
    y[id] += v * time;
    vx[id] = bounced(u, x[id]);
    vy[id] = bounced(v, y[id]);
  }
}

int main(int argumentCount, char** arguments) {
  int count, hasGaps;
  if (argumentCount != 4 || std::scanf("%d %d", &count, &hasGaps) != 2) return 2;
  std::vector<float> x(count), y(count), vx(count), vy(count);
  std::vector<int32_t> moves(count);
  for (int id = 0; id < count; id++) {
    moves[id] = !hasGaps || hash(id, 0) % 10 != 0;
    x[id] = hash(id, 1) % 1000;
    y[id] = hash(id, 2) % 1000;
    vx[id] = hash(id, 3) % 200 - 99.5f;
    vy[id] = hash(id, 4) % 200 - 99.5f;
  }
  const auto work = std::string(arguments[1]) == "step" ? step : hasGaps ? move<true> : move<false>;
  const auto run = [&](int passes) {
    for (int pass = 0; pass < passes; pass++) work(count, x.data(), y.data(), vx.data(), vy.data(), moves.data());
  };

  const int amount = std::atoi(arguments[3]);
  if (std::string(arguments[2]) == "checksum") {
    run(amount);
    double sum = 0;
    for (int id = 0; id < count; id++) sum += x[id] + 2.0 * y[id];
    return std::printf("%.17g\n", sum) < 0;
  }
  using Clock = std::chrono::steady_clock;
  const int batch = std::max(1, 1'000'000 / count);
  std::vector<double> samples;
  for (const auto end = Clock::now() + std::chrono::milliseconds(amount); samples.size() < 5 || Clock::now() < end;) {
    const auto started = Clock::now();
    run(batch);
    samples.push_back(std::chrono::duration<double, std::nano>(Clock::now() - started).count() / batch);
  }
  std::sort(samples.begin(), samples.end());
  std::printf("%.17g\n", samples[samples.size() / 2]);
}
