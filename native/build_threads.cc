#include "build_threads.h"

#include <algorithm>
#include <system_error>

#include "signal_guards.h"

namespace clkit {

void BuildThreads::run(std::function<void()> job) {
  const std::lock_guard lock(mutex_);
  const std::size_t limit = std::clamp(std::thread::hardware_concurrency(), 2U, 8U);
  if (idle_ <= jobs_.size() && threads_.size() < limit) {
    try {
      const BlockedSignals inherited;
      threads_.emplace_back([this] { work(); });
    } catch (const std::system_error&) {
      if (threads_.empty()) throw;
    }
  }
  jobs_.push_back(std::move(job));
  changed_.notify_one();
}

void BuildThreads::work() {
  std::unique_lock lock(mutex_);
  for (;;) {
    ++idle_;
    changed_.wait(lock, [this] { return stopping_ || !jobs_.empty(); });
    --idle_;
    if (stopping_) return;
    const std::function<void()> job = std::move(jobs_.front());
    jobs_.pop_front();
    lock.unlock();
    job();
    lock.lock();
  }
}

void BuildThreads::stop() {
  {
    const std::lock_guard lock(mutex_);
    stopping_ = true;
  }
  changed_.notify_all();
  for (std::thread& thread : threads_) thread.join();
  threads_.clear();
  jobs_.clear();
}

}  // namespace clkit
