// Both ends of the tick-to-reply rows, on a connected socket that is given as descriptor 3.
//
//   reply venue    reads quotes from stdin, a line each, up to an empty line. Then for each line "COUNT GAP_NS" it sends
//                  that many, one every GAP_NS at most, and prints the hash of the answers and the nanoseconds of each.
//   reply trader   answers each quote with an order, as traders.mjs does.
#include <fcntl.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <sched.h>
#include <sys/socket.h>
#include <unistd.h>

#include <charconv>
#include <chrono>
#include <cstdint>
#include <cstring>
#include <iostream>
#include <random>
#include <string>
#include <string_view>
#include <thread>
#include <vector>

namespace {

using Clock = std::chrono::steady_clock;
constexpr int SOCKET = 3;

// Gives the venue one core and the trader another, as the system would otherwise put them together at times. A trader in
// Node is the main thread of the parent process, whose other threads stay free.
void pin(bool isVenue) {
#ifdef __linux__
  cpu_set_t allowed;
  sched_getaffinity(0, sizeof allowed, &allowed);
  std::vector<int> cores;
  for (int core = 0; core < CPU_SETSIZE; core++)
    if (CPU_ISSET(core, &allowed)) cores.push_back(core);
  const auto move = [](pid_t thread, int core) {
    cpu_set_t only;
    CPU_ZERO(&only);
    CPU_SET(core, &only);
    sched_setaffinity(thread, sizeof only, &only);
  };
  move(0, isVenue ? cores.back() : cores.front());
  if (isVenue) move(getppid(), cores.front());
#endif
}

// Blocks until one whole frame is in `buffer`, and gives its payload, still masked. Only one is ever on its way.
std::string_view readFrame(unsigned char (&buffer)[4096]) {
  for (size_t have = 0;;) {
    const ssize_t got = recv(SOCKET, buffer + have, sizeof buffer - have, 0);
    if (got <= 0) std::exit(0);
    if ((have += got) < 4) continue;
    const bool isLong = (buffer[1] & 127) == 126;
    const size_t length = isLong ? buffer[2] << 8 | buffer[3] : buffer[1] & 127;
    const size_t start = (isLong ? 4 : 2) + (buffer[1] & 128 ? 4 : 0);
    if (have >= start + length) return {reinterpret_cast<char*>(buffer) + start, length};
  }
}

std::string frameOf(const std::string& text) {
  const size_t length = text.size();
  if (length < 126) return std::string{'\x81', char(length)} + text;
  return std::string{'\x81', 126, char(length >> 8), char(length)} + text;
}

void venue() {
  std::vector<std::string> frames;
  for (std::string line; std::getline(std::cin, line) && !line.empty();) frames.push_back(frameOf(line));
  unsigned char buffer[4096];
  size_t next = 0;
  for (long count, gap; std::cin >> count >> gap;) {
    std::vector<long> times(count);
    uint32_t hash = 2166136261;
    auto due = Clock::now();
    for (long& time : times) {
      if (gap > 0) std::this_thread::sleep_until(due += std::chrono::nanoseconds(gap));
      const std::string& frame = frames[next++ % frames.size()];
      const auto sent = Clock::now();
      send(SOCKET, frame.data(), frame.size(), 0);
      const std::string_view order = readFrame(buffer);
      time = std::chrono::nanoseconds(Clock::now() - sent).count();
      const char* mask = order.data() - 4;
      for (size_t at = 0; at < order.size(); at++) hash = (hash ^ uint8_t(order[at] ^ mask[at & 3])) * 16777619;
    }
    std::cout << hash;
    for (const long time : times) std::cout << ' ' << time;
    std::cout << std::endl;
  }
}

std::string_view textOf(std::string_view quote, std::string_view key) {
  const size_t start = quote.find(key) + key.size();
  return quote.substr(start, quote.find('"', start) - start);
}

double numberOf(std::string_view quote, std::string_view key) {
  const std::string_view text = textOf(quote, key);
  double value = 0;
  std::from_chars(text.data(), text.data() + text.size(), value);
  return value;
}

void trader() {
  unsigned char buffer[4096];
  char out[256];
  std::mt19937 masks{std::random_device{}()};
  for (unsigned id = 1;; id++) {
    const std::string_view quote = readFrame(buffer);
    const double bidSize = numberOf(quote, R"("B":")"), askSize = numberOf(quote, R"("A":")");
    const bool isBuy = bidSize >= askSize;
    char* const body = out + 6;
    char* end = body;
    const auto put = [&](std::string_view text) { end += text.copy(end, text.size()); };
    const auto putNumber = [&](double value) { end = std::to_chars(end, std::end(out), value, std::chars_format::fixed).ptr; };
    put(R"({"id":)");
    end = std::to_chars(end, std::end(out), id).ptr;
    put(R"(,"symbol":")");
    put(textOf(quote, R"("s":")"));
    put(isBuy ? R"(","side":"BUY)" : R"(","side":"SELL)");
    put(R"(","type":"LIMIT","price":")");
    putNumber(numberOf(quote, isBuy ? R"("b":")" : R"("a":")"));
    put(R"(","quantity":")");
    putNumber(isBuy ? askSize : bidSize);
    put(R"("})");
    // An order is under 126 bytes.
    const uint32_t mask = masks();
    out[0] = '\x81';
    out[1] = char(128 | (end - body));
    std::memcpy(out + 2, &mask, 4);
    for (long at = 0; at < end - body; at++) body[at] ^= out[2 + (at & 3)];
    send(SOCKET, out, end - out, 0);
  }
}

}  // namespace

int main(int, char** arguments) {
  const int on = 1;
  setsockopt(SOCKET, IPPROTO_TCP, TCP_NODELAY, &on, sizeof on);
  fcntl(SOCKET, F_SETFL, 0);
  const bool isVenue = arguments[1] == std::string_view("venue");
  pin(isVenue);
  if (isVenue) venue();
  else trader();
}
