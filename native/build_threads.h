// Builds take seconds, so they run on threads of the addon's own and leave libuv's pool to the application.
#pragma once

#include <condition_variable>
#include <deque>
#include <functional>
#include <mutex>
#include <thread>
#include <vector>

namespace clkit {

class BuildThreads {
 public:
  BuildThreads() = default;
  ~BuildThreads() { stop(); }
  BuildThreads(const BuildThreads&) = delete;
  BuildThreads& operator=(const BuildThreads&) = delete;

  void run(std::function<void()> job);
  // Drops the jobs that have not started and waits for the others.
  void stop();

 private:
  void work();

  std::mutex mutex_;
  std::condition_variable changed_;
  std::deque<std::function<void()>> jobs_;
  std::vector<std::thread> threads_;
  std::size_t idle_ = 0;
  bool stopping_ = false;
};

}  // namespace clkit
