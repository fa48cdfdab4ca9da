// An addon with a planted leak and a planted race. scripts/sanitize.js loads it to prove that both are reported.
#include <node_api.h>

#include <atomic>
#include <thread>

namespace {

int* volatile lastBlock = nullptr;
volatile int unguarded = 0;

}  // namespace

NAPI_MODULE_INIT() {
  static_cast<void>(env);
  // Several, since a stale pointer on a stack may hide one.
  for (int count = 0; count < 16; ++count) lastBlock = new int(count);
  // A relaxed flag orders nothing, but keeps the writes from coinciding, which the sanitizer could miss.
  std::atomic<bool> written{false};
  std::thread other([&] {
    unguarded = 1;
    written.store(true, std::memory_order_relaxed);
  });
  while (!written.load(std::memory_order_relaxed)) std::this_thread::yield();
  unguarded = 2;
  other.join();
  return exports;
}
